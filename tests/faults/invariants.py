"""What must hold after every step, and at the end. `model.py` has what must hold of each event."""

from dataclasses import fields, replace

from halfpenny.engine.journal.verify import verify
from halfpenny.engine.model.quote import NORMAL_STATUS


def nothing_raises(world):
    process = world.process
    for context in process.loop.errors:
        raise context.get("exception") or AssertionError(context["message"])
    for task in (process.starting, process.joining, world.broker.task):
        if task and task.done() and not task.cancelled() and not world.disk.fault:
            task.result()


def only_the_disk_stops_trading(world):
    if failure := world.process.venue.sequencer.failure:
        assert not world.process.venue.ready
        if str(failure) != "the disk failed":
            raise failure


def accounts_add_up(world):
    model = world.model
    for trader in world.traders:
        account = model.replica.orders.of(trader.user)
        orders = [order for order in model.open.values() if order.user == trader.user]
        assert account.credit_used == model.credit_used(trader.user), "U4: credit is miscounted"
        assert account.open_orders == len(orders)
        for order in orders:
            assert model.replica.find_order(order.user, order.terms.cl_ord_id) == order


def live_state_is_the_journals(world):
    """So a venue that has recovered has the state of one that never stopped."""
    venue = world.process.venue
    if world.process.quiet and venue.ready:
        live, recorded = _comparable(venue.state), _comparable(world.model.replica)
        assert live == recorded, [name for name in live if live[name] != recorded[name]]


def no_work_is_left_undone(world):
    venue = world.process.venue
    if world.process.quiet and venue.ready:
        assert not (venue.state.slices.backlogs or venue.state.books.unfinished), "G6"


def _comparable(state):
    """All of it, so a state that anything but an event has changed is found out."""
    books = {
        symbol: [book.top(), *(getattr(book, name, None) for name in _OF_A_BOOK)]
        for symbol, book in state.books.by_symbol.items()
    }
    final_prices = {key: each.price for key, each in state.benchmark.amendments.items()}
    return {each.name: getattr(state, each.name) for each in fields(state)} | {
        "benchmark": replace(state.benchmark, amendments=final_prices),
        "working": None,
        "books": replace(state.books, by_symbol=books),
        "directory": state.directory.securities,
        "cross": [
            replace(each, frozen=bool(each.frozen), results=each.results and each.results.event)
            for each in state.cross.sessions.values()
        ],
    }


def pegs_follow_the_feed(world):
    if world.up and not (world.feed.silent or world.process.venue.sequencer.failure):
        for symbol, book in world.process.venue.state.books.by_symbol.items():
            if book.follows_quotes:
                world.feed.check_book(symbol)


def every_top_has_come(world):
    for symbol, tops in world.model.tops.items():
        if symbol in world.broker.tops or tops[-1]["bid"] or tops[-1]["ask"]:
            assert world.broker.tops.get(symbol) == tops[-1], "B1: the retained top is stale"


def every_report_has_come(world):
    for trader in world.traders:
        assert list(trader.reports.values()) == world.model.reports[trader.user], "one is missing"


def every_print_has_come(world):
    assert set(world.broker.prints) == {each.id for each in world.model.prints}, "one is missing"


def every_status_has_come(world):
    admin = world.process.venue.state.admin
    assert not admin.awaiting_statuses, "H5: the wait never ends"
    for symbol, is_halted in world.feed.truth.latest.items():
        assert admin.statuses.get(symbol, NORMAL_STATUS).halted == is_halted, "H5: one is lost"


def journal_verifies(world):
    assert verify(world.disk).batches == len(world.disk.batches)


_OF_A_BOOK = (
    *("away", "resting", "unpriced", "phase", "parity_levels", "places", "marketable", "early"),
    *("served", "last_sale", "stop", "lrp_centre", "lrp_reset_us", "has_displayed"),
)
EACH_STEP = (
    only_the_disk_stops_trading,
    nothing_raises,
    accounts_add_up,
    live_state_is_the_journals,
    no_work_is_left_undone,
    pegs_follow_the_feed,
)
AT_THE_END = (
    *EACH_STEP,
    every_report_has_come,
    every_print_has_come,
    every_top_has_come,
    every_status_has_come,
    journal_verifies,
)
