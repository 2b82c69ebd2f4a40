"""What the demo and the sandbox show on a terminal."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from halfpenny.config import Config
from halfpenny.config.scaffold import OPERATOR
from halfpenny.engine.calendar import clock_time
from halfpenny.engine.core.cross.state import CrossSession
from halfpenny.engine.journal.verify import Verification
from halfpenny.engine.model.parameters import SessionKind
from halfpenny.sandbox import parity_demo
from halfpenny.sandbox.baskets import BOOK_BIDS, BOOK_QUOTE, BOOK_SALE, STYLES, OrderFields
from halfpenny.sandbox.clock import PAUSE_S
from halfpenny.sandbox.folder import VISITOR
from halfpenny.sandbox.market import OPENING_CENTS
from halfpenny.sandbox.symbols import TEST_SYMBOLS

console = Console(highlight=False, markup=False, emoji=False)


def introduce(config: Config, day: str) -> None:
    console.print(f"A day of halfpenny: {day}, on a generated market", style="bold")
    console.print(f"Four QuickFIX clients are logged on at {config.fix.listen}:")
    for user, style in STYLES.items():
        console.print(f"  {user:<8} {style}")
    console.print(f"  {parity_demo.DMM:<8} makes the market in {parity_demo.SYMBOL}")


def session_result(
    session: CrossSession,
    prints: Sequence[Mapping[str, Any]],
    last_reports: Mapping[str, list[OrderFields]],
) -> None:
    """Show a session's tape and fill rates. `last_reports` has each order's, by user."""
    instant = clock_time(session.instant_us)
    at_the_close = session.kind is SessionKind.AFTER_HOURS
    priced = "the official close" if at_the_close else f"the midpoint of {instant}"
    console.print(f"\nSession {session.name}, at {priced}", style="bold cyan")
    tape = _table("Tape", ">Shares", ">Price")
    for each in prints:
        tape.add_row(each["symbol"], f"{each['size']:,}", each["price"])
    members = _table("Member", ">Filled", "Unfilled orders")
    for user, reports in last_reports.items():
        filled, ordered = (sum(int(report[tag]) for report in reports) for tag in (14, 38))
        reasons = Counter(report[58].partition(":")[0] for report in reports if report[39] != "2")
        why = "\n".join(f"{orders} {reason}" for reason, orders in reasons.most_common())
        members.add_row(user, f"{filled * 100 // ordered}%", why)
    both = Table.grid(padding=(0, 4))
    both.add_row(tape, members)
    console.print(both)


def book_result(top: Mapping[str, Any], last_reports: Mapping[str, OrderFields]) -> None:
    """Show the sale in the price-time book. `last_reports` has each bid's, by its id."""
    console.print("\nThe book, between sessions", style="bold cyan")
    console.print(
        "{symbol} is {bid} x {ask} elsewhere. ".format_map(BOOK_QUOTE)
        + "The book displays only {bid_size} bid at {bid}.".format_map(top)
    )
    console.print(f"A market sale of {int(BOOK_SALE[38]):,} meets these bids, oldest first:")
    bids = _table("Bid", ">Shares", ">Filled", ">Price")
    for name, order in BOOK_BIDS.items():
        filled, price = int(last_reports[order[11]][14]), last_reports[order[11]][6]
        bids.add_row(name, f"{int(order[38]):,}", f"{filled:,}", price if filled else "")
    console.print(bids)


def parity_result(last_reports: Mapping[str, OrderFields]) -> None:
    """Show the sale in the parity book. `last_reports` has each resting order's, by its id."""
    console.print("\nThe parity book, with a market maker", style="bold cyan")
    console.print(
        f"A market sale of {parity_demo.SALE[38]} {parity_demo.SYMBOL} meets the public's bids"
    )
    console.print("and the maker's hidden schedule, which trades at one price only:")
    bids = _table(">Price", ">Bid", ">Filled", ">Schedule", ">Filled")
    for bid, ccs_bid in zip(parity_demo.BIDS, parity_demo.SCHEDULE, strict=True):
        report, ccs_report = last_reports[bid[11]], last_reports[ccs_bid[11]]
        bids.add_row(bid[44], report[38], report[14], ccs_report[38], ccs_report[14])
    console.print(bids)
    odd_lot = last_reports[parity_demo.ODD_LOT[11]]
    console.print(
        f"A waiting odd lot buys {odd_lot[14]} from the maker at the offer, {odd_lot[6]}."
    )


def verified(verification: Verification) -> None:
    console.print(
        f"\nJournal verified: {verification.commands:,} commands re-run, "
        f"{verification.events:,} events the same",
        style="bold green",
    )


def ran_session(day: str, name: str) -> None:
    console.print(f"Ran session {name} of {day}")


def invite(config: Config) -> None:
    folder = config.path.parent
    console.print("\nThe sandbox is open. Ctrl-C stops it.", style="bold")
    for label, text in (
        ("FIX", f"{config.fix.listen}, from {VISITOR} to {config.fix.comp_id}, with no password"),
        ("", "or from any new SenderCompID, in FIX 4.2, 4.4 or 5.0 SP2"),
        ("QuickFIX", f"{folder}/client.cfg"),
        ("Trade", f"{config.http_url}/trade, as {VISITOR}"),
        ("Console", f"{config.http_url}/console, as {OPERATOR}"),
        ("Messages", f"{config.http_url}/messages, as {OPERATOR}, for any user's FIX traffic"),
        ("Passwords", f"{folder}/secrets/"),
        ("Market", f"{config.http_url}/"),
        ("HTTP", f"{config.http_url}/api/sessions"),
        ("MQTT", f"{config.mqtt.listen}, topics tape/#, sessions/# and book/#"),
        ("Operator", "halfpenny admin next; halfpenny admin quote IBM 182.44 182.50"),
    ):
        console.print(f"  {label:<9} {text}", soft_wrap=True)
    console.print(f"\nSend an order, and the next session runs {PAUSE_S:g} seconds later.\n")
    symbols = _table("Symbol", "Gives")
    for symbol, outcome in TEST_SYMBOLS.items():
        symbols.add_row(symbol, outcome.gives)
    symbols.add_row(" ".join(each.symbol for each in OPENING_CENTS), "a full fill")
    console.print(symbols)
    console.print("\nWith 100=BOOK, an order for FULL or a real symbol trades at once.")


def _table(*headings: str) -> Table:
    """A heading that starts with > is set to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
    for heading in headings:
        table.add_column(heading.lstrip(">"), justify="right" if heading[0] == ">" else "left")
    return table
