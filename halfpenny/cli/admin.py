"""`halfpenny admin`: the operator's actions, through the HTTP API."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from halfpenny._errors import InputError
from halfpenny.cli import operator, scores, sponsor
from halfpenny.cli.actions import action_command
from halfpenny.cli.archive import archive
from halfpenny.cli.backup import backup, restore
from halfpenny.cli.connection import as_operator, connected, symbol_argument
from halfpenny.cli.parsing import Group
from halfpenny.cli.quote import quote
from halfpenny.cli.reload import reload
from halfpenny.cli.table import print_table
from halfpenny.files.times import read_date_time
from halfpenny.sandbox.actions import ACTIONS


@click.group(cls=Group)
def admin() -> None:
    """The operator's actions on a running venue.

    The password comes from HALFPENNY_PASSWORD, the venue's files or a prompt.

    Example: halfpenny admin quote IBM 182.44 182.50 && halfpenny admin next
    """


@admin.command("next")
@as_operator
def run_next(config: Path | None, url: str | None, user: str | None) -> None:
    """Run the next session on a manual clock, and show its prints.

    Example: halfpenny admin next
    """
    with connected(config, url, user) as api:
        run = api.post("/api/sessions/next")
    session, prints = run["session"], run["prints"]
    priced = f", priced at {instant}" if (instant := _instant(session)) else ""
    outcome = ":" if prints else ": nothing traded"
    print(f"Session {session['name']} of {session['day']} is {session['state']}{priced}{outcome}")
    if prints:
        rows = [(each["symbol"], f"{each['size']:,}", each["price"]) for each in prints]
        print_table([("symbol", "shares", "price"), *rows])


admin.add_command(quote)


@admin.command()
@symbol_argument
@click.argument("price", help="In dollars.")
@as_operator
def close(symbol: str, price: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Set a security's official close, on a manual clock.

    Example: halfpenny admin close IBM 182.01
    """
    with connected(config, url, user) as api:
        market = api.post(f"/api/market/{symbol}", {"close": price})
    print(f"{market['symbol']} closed at {market['close']}")


@admin.command()
@symbol_argument
@click.argument("price", help="In dollars.")
@as_operator
def vwap(symbol: str, price: str, config: Path | None, url: str | None, user: str | None) -> None:
    """Set a security's VWAP for the vwap session, on a manual clock.

    Example: halfpenny admin vwap IBM 182.4512
    """
    with connected(config, url, user) as api:
        market = api.post(f"/api/market/{symbol}", {"vwap": price})
    print(f"{market['symbol']}'s VWAP is {market['vwap']}")


@admin.command()
@click.argument("to", required=False, help="A time today, or a date and time, in New York.")
@as_operator
def clock(to: str | None, config: Path | None, url: str | None, user: str | None) -> None:
    """Show the venue's time, or move a manual clock forward.

    Example: halfpenny admin clock 15:30
    """
    with connected(config, url, user) as api:
        reading = api.get("/api/clock")
        if to is not None:
            reading = api.post(
                "/api/clock", {"to": _read_clock_target(to, reading["now"]).isoformat()}
            )
    now = datetime.fromisoformat(reading["now"])
    print(f"{now:%Y-%m-%d %H:%M:%S} in New York, on the {reading['mode']} clock")


@admin.command()
@as_operator
def sessions(config: Path | None, url: str | None, user: str | None) -> None:
    """List today's sessions.

    Example: halfpenny admin sessions
    """
    with connected(config, url, user) as api:
        today = api.get("/api/sessions")
    if not today:
        print("There are no sessions today")
        return
    rows = [(each["name"], each["state"], _instant(each)) for each in today]
    print_table([("session", "state", "instant"), *rows])


admin.add_command(operator.halt)
admin.add_command(operator.resume)
admin.add_command(operator.suspend)
admin.add_command(operator.reinstate)
admin.add_command(reload)
admin.add_command(operator.withdraw)
admin.add_command(operator.delist)
admin.add_command(operator.collar)
admin.add_command(operator.cancel)
admin.add_command(operator.bust)
admin.add_command(operator.correct)
admin.add_command(sponsor.participants)
admin.add_command(sponsor.limit)
admin.add_command(sponsor.cut_off)
admin.add_command(sponsor.open_orders)
admin.add_command(scores.scores)
admin.add_command(scores.restore_firm)
admin.add_command(backup)
admin.add_command(restore)
admin.add_command(archive)
for _name, _kind in ACTIONS.items():
    admin.add_command(action_command(_name, _kind))


def _read_clock_target(text: str, now: str) -> datetime:
    today = datetime.fromisoformat(now).date()
    try:
        return read_date_time(text, today, allow_iso_time=True)
    except ValueError:
        cause = f"{text!r} is not a time; write it like 15:30 or 2025-11-05T15:30:00"
        raise InputError(cause) from None


def _instant(session: dict[str, Any]) -> str:
    """The time at which a session was priced, or nothing if it is not yet known."""
    if "instant_ms" not in session:
        return ""
    seconds, milliseconds = divmod(session["instant_ms"], 1000)
    return f"{session['begins'][11:16]}:{seconds:02d}.{milliseconds:03d}"
