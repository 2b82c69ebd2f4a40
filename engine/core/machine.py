"""The core's one door: a command in, events out."""

from collections.abc import Callable
from typing import Any

from engine.core import (
    actions,
    busts,
    changes,
    commands,
    day,
    entry,
    list_entry,
    sponsors,
    withdrawal,
)
from engine.core.books import flow
from engine.core.books.parity import commands as parity
from engine.core.books.parity import phases, routing
from engine.core.commands import Command
from engine.core.events import Event
from engine.core.state import State

_HANDLERS: dict[type[Command], Callable[[State, Any], None]] = {
    commands.Enter: entry.enter,
    commands.Replace: changes.replace_order,
    commands.Cancel: changes.cancel,
    commands.AskStatus: entry.give_status,
    commands.EnterList: list_entry.enter_list,
    commands.ExecuteList: list_entry.execute_list,
    commands.CancelList: list_entry.cancel_list,
    commands.AskList: list_entry.ask_list,
    commands.Connect: withdrawal.connect,
    commands.Disconnect: withdrawal.disconnect,
    commands.OpenDay: day.open_day,
    commands.Configure: day.configure,
    commands.MoveClock: day.move_clock,
    commands.BeginSession: day.begin_session,
    commands.PriceSession: day.price_session,
    commands.FinishSession: day.finish_session,
    commands.MarkSession: day.mark_session,
    commands.SeeQuote: flow.see_quote,
    commands.CloseBooks: flow.close_books,
    parity.WakeBook: phases.wake,
    parity.CallAuction: phases.call_auction,
    parity.ReportRoute: routing.hear,
    parity.GiveUpRoute: routing.give_up,
    commands.SetCondition: actions.set_condition,
    commands.SetClose: actions.set_close,
    commands.Halt: actions.halt,
    commands.Resume: actions.resume,
    commands.EnterPrices: actions.enter_prices,
    commands.Suspend: actions.suspend,
    commands.Withdraw: actions.withdraw,
    commands.Delist: actions.delist,
    commands.SetCollar: actions.set_collar,
    commands.Bust: busts.bust,
    commands.SetLimits: sponsors.set_limits,
    commands.CutOff: sponsors.cut_off,
    commands.Look: actions.look,
}
COMMANDS = tuple(_HANDLERS)


def handle(state: State, command: Command) -> list[Event]:
    """Run one command, and return the events that it has applied to the state.

    A trader's mistake is an event, because its report must be durable. An operator's raises
    Refusal and leaves no trace.
    """
    decided = state.decided = []
    _HANDLERS[type(command)](state, command)
    if state.stirred:
        flow.settle(state, command.at_us)
    return decided
