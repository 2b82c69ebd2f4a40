import random
from contextlib import closing
from string import ascii_uppercase

from halfpenny.engine.journal.compression import expanded
from halfpenny.engine.journal.sqlite import SqliteJournal
from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.security import Security
from harness.engine import engine
from harness.trading import move

LISTED = 11_640  # about as many as Nasdaq's directories have


async def test_an_idle_day_with_every_security_takes_a_tenth_and_needs_no_other_day(tmp_path):
    chance = random.Random(1)
    lengths = chance.choices((3, 4), k=LISTED)
    symbols = {"".join(chance.choices(ascii_uppercase, k=length)) for length in lengths}
    listed = tuple(Security(symbol, chance.choice("QQNP")) for symbol in sorted(symbols))
    async with engine(tmp_path, read_securities=lambda: listed) as venue:
        await move(venue, "23:00", "2025-11-06")
    with closing(SqliteJournal(tmp_path / "journal.db", write=False)) as journal:
        day = list(journal.read(journal.days()["2025-11-06"]))
        assert len(verify(journal).days) == 2
    whole = sum(map(len, expanded(day[0].commands, day[0].events)))
    assert sum(batch.size for batch in day) < 50_000 < 500_000 < whole
    assert day[0].read_commands()[0].securities == day[0].read_events()[0].securities == listed
    async with engine(tmp_path, read_securities=tuple) as venue:
        assert tuple(venue.state.directory.securities.values()) == listed
