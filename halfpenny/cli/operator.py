"""The commands of `halfpenny admin` that act on securities, users, orders and trades (H4)."""

import re
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from halfpenny._errors import Failure
from halfpenny.cli.connection import as_operator, connected, symbol_argument, why_option
from halfpenny.clients.http_client import ApiClient

symbol_or_all_argument = click.argument(
    "symbol", help="A listed security, or '*' for the whole venue."
)
target_argument = click.argument("target", metavar="USER", help="The user's id.")
print_argument = click.argument("print_id", metavar="PRINT", help="Its id on today's tape.")
yes_option = click.option("--yes", is_flag=True, help="At a terminal, do not ask first.")
undo_option = click.option("--undo", is_flag=True, help="Let the security back in.")


@click.command()
@symbol_or_all_argument
@why_option
@as_operator
def halt(symbol: str, why: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Halt a security, or the whole venue.

    Example: halfpenny admin halt IBM --why "news pending"
    """
    with connected(config, url, user) as api:
        print(f"{_subject(api.post('/api/halts', {'symbol': symbol, 'why': why}))} is halted")


@click.command()
@symbol_or_all_argument
@why_option
@click.option("--feed", is_flag=True, help="Clear the feed's halt, not an operator's.")
@as_operator
def resume(
    symbol: str, why: str, feed: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """Lift a halt.

    Example: halfpenny admin resume IBM --why "the news is out"
    """
    query = {"why": why, "source": "feed" if feed else "operator"}
    with connected(config, url, user) as api:
        halts = api.delete(f"/api/halts/{symbol}", query)
    remaining = but_still(halts)
    status = f"is out of that halt{remaining}" if remaining else "has resumed"
    print(f"{_subject(halts)} {status}")


@click.command()
@target_argument
@why_option
@as_operator
def suspend(target: str, why: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Suspend a user, and cancel its open orders.

    Example: halfpenny admin suspend ALPHA --why "a runaway algorithm"
    """
    with connected(config, url, user) as api:
        api.post("/api/suspensions", {"user": target, "why": why})
    print(f"{target} is suspended")


@click.command()
@target_argument
@why_option
@as_operator
def reinstate(
    target: str, why: str, config: Path | None, url: str | None, user: str | None
) -> None:
    """Let a suspended user trade again.

    Example: halfpenny admin reinstate ALPHA --why "mended and tested"
    """
    with connected(config, url, user) as api:
        answer = api.delete(f"/api/suspensions/{target}", {"why": why})
    print(undone(target, answer, "suspended", "reinstated"))


@click.command()
@symbol_argument
@why_option
@undo_option
@as_operator
def withdraw(
    symbol: str, why: str, undo: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """Withdraw a security from today's after-hours session.

    Example: halfpenny admin withdraw IBM --why "earnings at 16:05"
    """
    with connected(config, url, user) as api:
        answer = _remove(api, "/api/withdrawals", symbol, why, undo)
    print("Withdrawn after hours:", ", ".join(answer["withdrawn"]) or "nothing")
    if undo and (answer["restrictions"] or "unchanged" in answer):
        print(undone(answer["symbol"], answer, "withdrawn", "readmitted"))


@click.command()
@symbol_argument
@why_option
@undo_option
@as_operator
def delist(
    symbol: str, why: str, undo: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """Cancel a security's orders, and take no more.

    Example: halfpenny admin delist F --why "the merger has closed"
    """
    with connected(config, url, user) as api:
        answer = _remove(api, "/api/delistings", symbol, why, undo)
    print("Delisted:", ", ".join(answer["delisted"]) or "nothing")
    if undo and (answer["restrictions"] or "unchanged" in answer):
        print(undone(answer["symbol"], answer, "delisted", "relisted"))


@click.command()
@click.argument("percent", help="Above 0 and up to 5, with two decimals.")
@why_option
@as_operator
def collar(percent: str, why: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Set the after-hours collar, from the next trading day.

    Example: halfpenny admin collar 3.5 --why "a volatile week"
    """
    with connected(config, url, user) as api:
        answer = api.post("/api/collar", {"percent": percent.removesuffix("%"), "why": why})
    today, later = answer["collar_percent"], answer["next_collar_percent"]
    print(f"The collar is {today}% today, and {later}% from the next trading day")


@click.command()
@click.argument("order", help="Its OrderID (37) or, with --of, one of its ClOrdIDs.")
@click.option("--of", "owner", metavar="USER", default="", help="The user whose ClOrdID it is.")
@why_option
@as_operator
def cancel(
    order: str, owner: str, why: str, config: Path | None, url: str | None, user: str | None
) -> None:
    """Cancel one order of any user. This cannot be undone.

    Example: halfpenny admin cancel ALPHA-251105-7 --why "ALPHA asked by telephone"
    """
    with connected(config, url, user) as api:
        answer = api.post("/api/cancels", {"order": order, "user": owner, "why": why})
    name = f"Order {order} of {owner}" if owner else f"Order {order}"
    if answer["status"] == "cancelled":
        print(f"{name} is cancelled")
    else:
        print(f"{name} is pending cancel, until the routing broker answers")


@click.command()
@print_argument
@why_option
@yes_option
@as_operator
def bust(
    print_id: str, why: str, yes: bool, config: Path | None, url: str | None, user: str | None
) -> None:
    """Void a print and all its fills. This cannot be undone.

    Example: halfpenny admin bust 251105-3 --why "the quote was erroneous"
    """
    with connected(config, url, user) as api:
        if not yes:
            _ask_about_print(api, print_id, "Bust it? This cannot be undone")
        busted = api.post("/api/busts", {"print": print_id, "why": why})
    print(f"Print {busted['cancels']} is busted: {_terms(busted)}")


@click.command()
@print_argument
@click.argument("price", help="The right price, in dollars.")
@why_option
@yes_option
@as_operator
def correct(
    print_id: str,
    price: str,
    why: str,
    yes: bool,
    config: Path | None,
    url: str | None,
    user: str | None,
) -> None:
    """Give a print and all its fills another price.

    Example: halfpenny admin correct 251105-3 182.47 --why "the quote was stale"
    """
    with connected(config, url, user) as api:
        if not yes:
            _ask_about_print(api, print_id, f"Correct its price to {price}?")
        trade = api.post("/api/corrections", {"print": print_id, "price": price, "why": why})
    print(f"Print {trade['corrects']} is corrected, and is now {trade['id']}: {_terms(trade)}")


def but_still(answer: dict[str, Any]) -> str:
    """The end of a sentence about lifting one restriction, if others remain."""
    remaining = answer.get("restrictions")
    return f", but is still {' and '.join(remaining)}" if remaining else ""


def undone(name: str, answer: dict[str, Any], before: str, now: str) -> str:
    """What came of a request to lift a control."""
    if "unchanged" not in answer:
        return f"{name} is {now}{but_still(answer)}"
    others = " and ".join(answer.get("restrictions", ()))
    unchanged = f"{name} was not {before}, so nothing has changed"
    return f"{unchanged}. It is {others}" if others else unchanged


def _ask_about_print(api: ApiClient, print_id: str, question: str) -> None:
    """Only a person at a terminal is asked. The venue itself names an id that is unknown."""
    seq = print_id.rpartition("-")[2]
    if not (sys.stdin.isatty() and sys.stdout.isatty() and re.fullmatch(r"[1-9][0-9]{0,14}", seq)):
        return
    for trade in api.get("/api/tape", {"after": int(seq) - 1})[:1]:
        if trade["id"] == print_id:
            worth = trade["size"] * Decimal(trade["price"])
            print(f"Print {print_id} is {_terms(trade)}, worth ${worth:,.2f}.")
            if not click.confirm(question):
                raise Failure("nothing was sent")


def _terms(trade: dict[str, Any]) -> str:
    return f"{trade['size']:,} {trade['symbol']} at {trade['price']}"


def _remove(api: ApiClient, path: str, symbol: str, why: str, undo: bool) -> Any:
    if undo:
        return api.delete(f"{path}/{symbol}", {"why": why})
    return api.post(path, {"symbol": symbol, "why": why})


def _subject(halts: dict[str, Any]) -> str:
    return "The venue" if halts["symbol"] == "*" else str(halts["symbol"])
