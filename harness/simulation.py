"""Made-up markets for `simulate`, and its tables read back."""

import json
from pathlib import Path

from harness.engine import DAY
from harness.records import rows

HEADINGS = "id,user,symbol,side,qty"
PAIR = f"{HEADINGS}\nb,A,IBM,buy,300\ns,B,IBM,sell,200\n"
QUOTE = {"type": "quote", "symbol": "IBM"}
CLOSE = {"type": "trade", "symbol": "IBM", "market": "N", "official_close": True}
MARKET = (
    ("09:29:00", QUOTE | {"bid": "9.99", "ask": "10.01"}),
    ("09:40:00", QUOTE | {"bid": "10.08", "ask": "10.12"}),
    ("09:40:00", QUOTE | {"symbol": "F", "bid": "10.10", "ask": "10.10"}),
    ("10:30:00", QUOTE | {"bid": "10.19", "ask": "10.21"}),
    ("16:00:02", CLOSE | {"price": "10.20"}),
)


def write_market(items, name="market.jsonl"):
    lines = (item | {"time": time if "T" in time else f"{DAY}T{time}"} for time, item in items)
    Path(name).write_text("\n".join(map(json.dumps, lines)))


def sheet(name, *headings):
    found = rows(Path(f"simulation/{name}.csv").read_text())
    return [" ".join(row[each] for each in headings).strip() for row in found]


def write_days(days, folder="market"):
    """A file for each day. IBM's midpoint is $10.00 on the first and $1 more on each next one.

    It rises a cent every six seconds from 09:45 to 09:46, so that the instant decides a price.
    """
    Path(folder).mkdir()
    for dollars, day in enumerate(days, 10):
        times = ["09:29:00", *(f"09:45:{second:02d}" for second in range(6, 60, 6)), "09:46:00"]
        items = [
            (f"{day}T{time}", QUOTE | {"bid": f"{mid - 0.01:.2f}", "ask": f"{mid + 0.01:.2f}"})
            for cents, time in enumerate(times)
            for mid in [dollars + cents / 100]
        ]
        items.append((f"{day}T16:00:02", CLOSE | {"price": f"{dollars}.10"}))
        write_market(items, f"{folder}/{day}.jsonl")


def written():
    return {path.name: path.read_text() for path in Path("simulation").iterdir()}
