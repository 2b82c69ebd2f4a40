from contextlib import closing

import pytest

from halfpenny.engine.journal.batch import MissingBatch
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.posttrade.replay import read_batches
from harness.journals import chain


def test_a_journal_that_is_behind_gives_an_error_and_not_a_short_day(tmp_path):
    with closing(SqliteJournal(tmp_path / "journal.db", write=True)) as journal:
        journal.append(chain(4))
        assert [batch.number for batch in read_batches(journal, range(2, 4))] == [2, 3]
        with pytest.raises(MissingBatch, match="batch 5"):
            list(read_batches(journal, range(4, 6)))
