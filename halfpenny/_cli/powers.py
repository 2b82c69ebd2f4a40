"""The commands of `halfpenny admin` that act on securities and trades (H3, R5, S7)."""

from typing import Annotated, Any

import typer

from halfpenny._api_client import ApiClient, ConfigOption, UrlOption, UserOption
from halfpenny._cli.calls import Symbol, Why, calling

Undo = Annotated[bool, typer.Option("--undo", help="Let the security back in.")]


def withdraw(
    symbol: Symbol,
    why: Why,
    undo: Undo = False,
    config: ConfigOption = None,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Withdraw a security from today's after-hours session.

    Example: halfpenny admin withdraw IBM --why "earnings at 16:05"
    """
    with calling(config, url, user) as api:
        removed = _remove(api, "/api/withdrawals", symbol, why, undo)["withdrawn"]
    print("Withdrawn after hours:", ", ".join(removed) or "nothing")


def delist(
    symbol: Symbol,
    why: Why,
    undo: Undo = False,
    config: ConfigOption = None,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Cancel a security's orders, and take no more.

    Example: halfpenny admin delist F --why "the merger has closed"
    """
    with calling(config, url, user) as api:
        removed = _remove(api, "/api/delistings", symbol, why, undo)["delisted"]
    print("Delisted:", ", ".join(removed) or "nothing")


def collar(
    percent: Annotated[str, typer.Argument(help="Above 0 and up to 5, with two decimals.")],
    why: Why,
    config: ConfigOption = None,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Set the after-hours collar, from the next trading day.

    Example: halfpenny admin collar 3.5 --why "a volatile week"
    """
    with calling(config, url, user) as api:
        answer = api.post("/api/collar", {"percent": percent.removesuffix("%"), "why": why})
    today, later = answer["collar_percent"], answer["next_collar_percent"]
    print(f"The collar is {today}% today, and {later}% from the next trading day")


def bust(
    print_id: Annotated[str, typer.Argument(metavar="PRINT", help="Its id on today's tape.")],
    why: Why,
    config: ConfigOption = None,
    url: UrlOption = None,
    user: UserOption = None,
) -> None:
    """Void a print and all its fills. This cannot be undone.

    Example: halfpenny admin bust 251105-3 --why "the quote was erroneous"
    """
    with calling(config, url, user) as api:
        cancel = api.post("/api/busts", {"print": print_id, "why": why})
    trade = f"{cancel['size']:,} {cancel['symbol']} at {cancel['price']}"
    print(f"Print {cancel['cancels']} is busted: {trade}")


def _remove(api: ApiClient, path: str, symbol: str, why: str, undo: bool) -> Any:
    if undo:
        return api.delete(f"{path}/{symbol}", {"why": why})
    return api.post(path, {"symbol": symbol, "why": why})
