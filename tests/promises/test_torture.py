import pytest

from tests.promises.torture import Torture


@pytest.mark.rule("O8", "S8", "S9", "R2")
def test_ten_kills_under_load_lose_nothing(tmp_path):
    tally = Torture(tmp_path, seed=1).run(kills=10)
    assert tally["shares"] and tally["flagged"] and tally["kills in session"]
