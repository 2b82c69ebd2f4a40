"""The rules, said plainly. It reads each batch as it becomes durable, and objects to what is wrong.

To hold a new event to the rules, add a method named for its class.
"""

from array import array
from collections import Counter, defaultdict

from msgspec.structs import replace

from halfpenny.engine.core import machine
from halfpenny.engine.core.machine import EFFECTS, new_state
from halfpenny.engine.core.orders.commands import EnterList
from halfpenny.engine.core.slices.work import SearchForRequest
from halfpenny.engine.model.benchmark import BENCHMARKS
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.parameters import MINUTE_US, SECOND_US
from halfpenny.gateway.common.public_json import book_record
from tests.faults.conditionals import ConditionalRules


class Model(ConditionalRules):
    def __init__(self):
        super().__init__()
        self.replica = new_state()  # what a restart would recover
        self.seen = Counter()
        self.asked = set()  # every request
        self.reports = defaultdict(list)  # by user, in order: ExecID, shares filled, shares left
        self.prints = []
        self.tops = defaultdict(list)  # by symbol, as each batch left it
        self.doomed = set()  # orders, by index, that must not trade, nor outlast the work in hand
        self.completing = {}  # by symbol: an auction or a fill-or-kill order that has traded (G7)
        self.searches = {}  # by user: when the mass cancel that is still unanswered began
        self.away, self.recalled = {}, set()  # indexes, and the shares that each has routed
        self.steps = {}  # by day and session
        self.halts, self.suspended, self.delisted = set(), set(), set()
        self.market_halts = {}  # from the feed, by print or session: those in force as it was made
        self.awaits_statuses = False
        self.indicative = {}  # by session and symbol: the price of fills that await a final one
        self.restraints, self.collar_bp = {}, 200
        self.day, self.open, self.at_us = "", {}, 0

    def read(self, batch):
        for command in batch.read_commands():
            self.asked.add(request_of(command))
        for event in batch.read_events():
            machine.apply(self.replica, [event])
            assert event.at_us >= self.at_us, "time ran backwards"
            self.at_us, name = event.at_us, type(event).__name__
            self.seen[name] += 1
            if hold := getattr(self, name, None):
                hold(event)
        self.doomed -= self.recalled  # they end with their routes
        self.doomed &= self.open.keys()
        if not (self.replica.slices.backlogs or self.replica.books.unfinished):
            assert not self.doomed, "B1, G6, O10: an order should have been cancelled"
            is_closed = self.replica.books.closed
            left = [each for i, each in self.open.items() if each.terms.book and i not in self.away]
            assert not (is_closed and left), "B1: an order outlasts the close"
        for symbol, book in self.replica.books.by_symbol.items():
            if [top := book_record(symbol, book.top())] != self.tops[symbol][-1:]:
                self.tops[symbol].append(top)

    def credit_used(self, user):
        held = sum(order.value for order in self.open.values() if order.user == user)
        return held + self.traded[user] + sum(each.get(user, 0) for each in self.valued.values())

    def _halted(self, symbol):
        return any(halted in (symbol, "*") for _, halted in self.halts)

    def _may_lack_halt(self, decision, symbol):
        """Whether the market had halted it, even if the journal does not say so."""
        return self.awaits_statuses or not self.market_halts[decision].isdisjoint((symbol, "*"))

    def _report(self, order, filled=0, leaves=0):
        self.revisions[order.id] += 1
        exec_id = f"{order.id}.{self.revisions[order.id] - 1}"
        owner = self.users[order.user]
        firms = (owner.firm, owner.sponsor) if owner.trades else ()
        for user in self.users.values():
            if user is owner or (user.role == "drop_copy" and user.firm in firms):
                self.reports[user.id].append((exec_id, filled, leaves))

    def _barred(self, user):
        return user in self.suspended or (user in self.restraints and self.restraints[user].cut_off)

    def _doom(self, is_taken):
        """Unless its prices are recorded (U1, H3)."""
        for index, order in self.open.items():
            if is_taken(order) and self.steps.get((self.day, order.session), 0) < 2:
                self.doomed.add(index)

    def _step(self, event, number):
        key = self.day, event.session
        assert self.steps.get(key, 0) == number - 1, f"session {key} repeats or skips a step"
        self.steps[key] = number

    def _use_id(self, user, cl_ord_id):
        assert (user, cl_ord_id) not in self.ids, "O8: a client id is used twice"
        self.ids.add((user, cl_ord_id))

    def _admit(self, order):
        new_order, user = order.terms, self.users[order.user]
        self._use_id(user.id, new_order.cl_ord_id)
        assert not self._barred(user.id), "U1, U2: a suspended user trades"
        assert order.symbol not in self.delisted, "H3"
        assert (self.day, order.session) not in self.steps, "O3: the session has begun"
        if order.session in BENCHMARKS:
            assert not new_order.limit and new_order.session == order.session, "V1"
        self.open[order.index] = order
        self.admit_conditional_terms(order)
        least = 0 if order.is_conditional else (new_order.limit or 0) * order.leaves
        assert least <= order.value <= user.max_order_value, "U4"
        assert self.credit_used(user.id) <= user.credit_limit, "U4: over the credit limit"
        if (restraint := self.restraints.get(user.id)) and restraint.credit_limit:
            assert self.credit_used(user.id) <= restraint.credit_limit, "U2: over the sponsor's"
        self._report(order, order.filled, order.leaves)

    def DayOpened(self, event):
        assert event.timetable.day > self.day, "a day opens twice"
        assert not self.open, "S8: an order outlasts its day"
        assert not self.invited, "C5: an invitation was never scored"
        self.open_conditionals_day(event.carried)
        assert not self.indicative, "V3: an indicative fill outlasts its day"
        self.timetable, self.final_prices = event.timetable, {}
        self.day, self.users = event.timetable.day, {user.id: user for user in event.users}
        self.begins_us = {each.name: each.begins_us for each in event.timetable.sessions}
        self.lots = {security.symbol: security.lot for security in event.securities}
        self.ids, self.traded, self.revisions = set(), Counter(), Counter()
        self.valued, self.cash_limits, self.priced_amid_work = {}, {}, set()
        self.quotes, self.lists, self.book_fills = {}, {}, defaultdict(list)
        self.fills, self.withdrawn, self.deferred = defaultdict(list), set(), set()
        assert event.rules.collar_bp == self.collar_bp, "S7: the operator's collar is lost"
        self.seen["trading day"] += bool(event.timetable.sessions)

    def OrderAccepted(self, event):
        order, portfolio = event.order, _portfolio(event.order)
        if all(_portfolio(other) != portfolio for other in self.open.values()):
            self.cash_limits[portfolio] = order.terms.net_buy, order.terms.net_sell
        self._admit(order)

    def OrderRejected(self, event):
        shown = (event.existing.filled, event.existing.leaves) if event.existing else (0, 0)
        self._report(event.order, *shown)

    def OrderReplaced(self, event):
        old = self.open[event.order.index]
        assert not (old.session and self._halted(old.symbol)), "O6: replaced in a halt"
        new = event.order
        if old.session or (new.leaves and not event.keeps_priority):
            self._admit(new)
            return
        assert new.leaves <= old.leaves and new.value <= old.value, "B3: it has grown unchecked"
        assert not new.leaves or new.terms.limit == old.terms.limit, "B3: it has moved"
        assert new.leaves or new.terms.quantity == old.filled, "B3: it ends with another quantity"
        self._use_id(new.user, new.terms.cl_ord_id)
        self.seen["lowered in place" if new.leaves else "replaced to what had filled"] += 1
        self.open[new.index] = new
        if not new.leaves:
            del self.open[new.index]
        self._report(new, new.filled, new.leaves)

    def WorkBegun(self, event):
        self.seen[type(event.work).__name__] += 1
        if isinstance(event.work, SearchForRequest):
            self.searches[event.owner] = event.at_us

    def MassCancelReported(self, event):
        if event.reject or event.repeated:
            return
        request, cancelled, deferred = event.request, set(), 0
        self._use_id(event.user, request.cl_ord_id)
        asked_us = self.searches.pop(event.user, event.at_us)
        for index, order in self.open.items():
            begun = order.session and self.begins_us[order.session] <= asked_us
            if order.user != event.user or begun or index in self.recalled:
                continue
            if request.symbol not in ("", order.symbol) or request.session not in (
                "",
                order.session,
            ):
                continue
            if request.side and (request.side is Side.BUY) != (order.terms.side is Side.BUY):
                continue
            is_to_come = order.session and self.begins_us[order.session] > event.at_us
            awaits_halt = index in self.deferred or (is_to_come and self._halted(order.symbol))
            if index in self.away or awaits_halt:
                deferred += 1
            else:
                cancelled.add(index)
        assert (event.cancelled, event.deferred) == (len(cancelled), deferred), "O11: the counts"
        self.doomed |= cancelled
        self.seen["mass cancelled"] += len(cancelled)

    def CancelDeferred(self, event):
        """Even if the halt came after the first slice."""
        assert all(self._halted(self.open[index].symbol) for index in event.indexes), "O10"
        self.doomed.difference_update(event.indexes)
        self.deferred.update(event.indexes)

    def _free_deferred(self):
        self._doom(
            lambda order: (
                order.index in self.deferred
                and not self._halted(order.symbol)
                and (self.day, order.session) not in self.steps
            )
        )

    def OrderCancelled(self, event):
        order = self.open.pop(event.order.index)
        step = self.steps.get((self.day, order.session), 0)
        is_due = step == 2 and order.session in self.priced_amid_work
        assert step < 2 or is_due, "U1: cancelled after its prices were recorded"
        assert not (event.cl_ord_id and order.session and (step or self._halted(order.symbol))), (
            "O6"
        )
        self._report(order, order.filled)
        if event.order.cancel_reason:
            self.seen[str(event.order.cancel_reason)] += 1

    def OrderFilled(self, event):
        order = event.order
        assert not self._barred(order.user), "U1"
        assert order.leaves >= self.away.get(order.index, 0), "P8: routed shares trade here"
        assert order.index not in self.recalled, "P8: it trades after its cancel"
        assert order.index not in self.doomed, "G6: it trades while its cancel is under way"
        self.book_fills[event.print_seq].append((order, event.quantity))
        self._fill(event)

    def FilledAway(self, event):
        self.away[event.order.index] -= event.quantity
        assert self.away[event.order.index] >= 0, "P8: more is filled than was routed"
        self._fill(event)

    def _fill(self, event):
        before, after = self.open.pop(event.order.index), event.order
        new_order, price = before.terms, event.price
        assert 0 < event.quantity == after.filled - before.filled <= before.leaves
        assert new_order.sign * price <= new_order.sign * (new_order.limit or price), (
            "B6: limit or cap"
        )
        self.traded[after.user] += event.quantity * price
        self._report(after, after.filled, new_order.quantity - after.filled)
        if after.leaves:
            self.open[after.index] = after

    def Traded(self, event):
        trade, (bid, ask) = event.print, self.quotes.get(event.print.symbol, (None, None))
        sides = self.book_fills[trade.seq]
        assert sorted(order.terms.sign * n for order, n in sides) == [-trade.size, trade.size]
        self.seen[f"{trade.condition or 'plain'} trade"] += 1
        whole = next((o.id for o, _ in sides if o.terms.book.fill_or_kill), trade.condition)
        if self.completing.get(trade.symbol) != whole:
            assert not self._halted(trade.symbol), "G7"
            assert not self._may_lack_halt(trade.id, trade.symbol), "H5: a halted security trades"
        self.completing[trade.symbol] = None if whole in ("", "odd_lot") else whole
        if trade.condition == "odd_lot":
            assert not any(order.leaves for order, _ in sides), "L: filled in part"
            assert [order.user for order, _ in sides].count("DMM") == 1, "L: who is the other side?"
        swept = any(order.terms.book.sweep or order.index in self.away for order, _ in sides)
        if trade.condition in ("", "auction") and not swept:
            assert (bid or 0) <= trade.price <= (ask or trade.price), "B2: through the quote"
        self.prints.append(trade)

    def AuctionHeld(self, event):
        self.completing.pop(event.symbol, None)

    def FillBusted(self, event):
        order = event.order
        self.traded[order.user] -= event.quantity * event.price
        if order.index in self.open:
            assert order.leaves == self.open[order.index].leaves, "R5: busted shares have reopened"
            self.open[order.index] = order
        self._report(order, order.filled, order.leaves)

    AwayFillBusted = FillBusted

    def FillCorrected(self, event):
        order = event.order
        self.traded[order.user] += event.quantity * (event.price - event.old_price)
        if before := self.open.get(order.index):
            assert (order.filled, order.leaves) == (before.filled, before.leaves), "R7: its shares"
            self.open[order.index] = order
        self._report(order, order.filled, order.leaves)

    def OddLotTaken(self, event):
        self.open[event.order.index] = event.order
        self.revisions[event.order.id] += 1

    def Routed(self, event):
        assert event.index not in self.away, "P8: routed twice at once"
        self.away[event.index] = event.quantity

    def RouteEnded(self, event):
        index = event.route.index
        assert self.away.pop(index) == event.returned, "P8: shares are lost on the way"
        if index in self.open:
            self.open[index] = replace(self.open[index], cancel_pending=False)
        if index in self.recalled:
            self.recalled.remove(index)
            self.doomed.add(index)

    def CancelAwaitsRoute(self, event):
        self.recalled.add(event.index)

    def OrderRestated(self, event):
        order = self.open[event.order.index] = event.order
        self._report(order, order.filled, order.leaves)

    CancelPending = OrderRestated

    def OrderRevalued(self, event):
        self.open[event.index] = replace(self.open[event.index], value=event.value, unpriced=False)

    def AwayQuoteSet(self, event):
        self.quotes[event.symbol] = event.quote.bid, event.quote.ask

    def BooksClosed(self, event):
        """A book with a closing auction holds that first."""
        books = self.replica.books.by_symbol
        self._doom(lambda order: order.terms.book and not books[order.symbol].has_auctions)

    def ConnectionSet(self, event):
        for index, order in self.open.items():
            # By the clock: after a jump, a session's first step may wait for an earlier matching.
            begun = order.session and self.begins_us[order.session] <= event.at_us
            frozen = begun or self._halted(order.symbol)
            lost = order.user == event.user and not event.connected
            lost = lost and self.users[order.user].cancel_on_disconnect
            if lost and not (order.session and frozen):
                self.doomed.add(index)

    def ListChanged(self, event):
        self.lists[event.header.user, event.header.session, event.header.name] = event.header

    def SessionBegan(self, event):
        self._step(event, 1)
        for order in self.open.values():
            if order.session == event.session and (head := self.lists.get(_portfolio(order))):
                ready = head.received == head.total and not head.held
                if not (ready or (order.index in self.deferred and self._halted(order.symbol))):
                    self.doomed.add(order.index)  # O9
        self.halted_at_start = set(filter(self._halted, self.lots))

    def SessionPriced(self, event):
        self._step(event, 2)
        self.prices = {symbol: each.price for symbol, each in event.references.items()}
        self.valued[event.session] = event.credit
        if self.seen["WorkBegun"] > self.seen["WorkFinished"]:
            self.seen["priced amid work"] += 1
            self.priced_amid_work.add(event.session)
        self.seen.update(str(each.reason) for each in event.references.values() if each.reason)
        for symbol, price in self.prices.items():
            halted = symbol in self.halted_at_start or self._halted(symbol)
            assert not (price and (halted or event.missed)), "H1, S9: it should have no price"
            assert not (price and self._may_lack_halt(event.session, symbol)), (
                "H5: a halted security is priced"
            )
            assert not (price and event.session == "16:45" and symbol in self.withdrawn), "H3"
        for order in self.open.values():
            if order.session == event.session and order.index not in self.doomed:
                assert not self._barred(order.user), "U1"
                assert order.symbol not in self.delisted, "H3"

    def OrdersValued(self, event):
        held = self.valued[event.session] = Counter(self.valued[event.session])
        held.update(event.credit)

    def SessionMatched(self, event):
        self._step(event, 3)
        del self.valued[event.session]
        fills = list(zip(array("q", event.indexes), array("q", event.filled), strict=True))
        due = [index for index, order in self.open.items() if order.session == event.session]
        assert sorted(index for index, _ in fills) == sorted(due), "S8: each order ends once"
        assert self.doomed.isdisjoint(due), "G6: it is matched while its cancel is under way"
        bought, sold, spent = Counter(), Counter(), Counter()
        for index, shares in fills:
            order = self.open.pop(index)
            assert not order.is_conditional, "C1: it is matched"
            new_order, price = order.terms, self.prices[order.symbol]
            sign = 1 if new_order.side is Side.BUY else -1
            if shares:
                assert price > 0 and shares % self.lots[order.symbol] == 0, "O4"
                assert new_order.minimum <= shares <= new_order.quantity, "A8: minimum or quantity"
                assert sign * price <= sign * (new_order.limit or price), "A1: through its limit"
                (bought if sign > 0 else sold)[order.symbol] += shares
                spent[_portfolio(order)] += sign * shares * price
                self.traded[order.user] += shares * price
                self.fills[event.session, order.symbol].append((order, shares))
                self._report(order, shares, new_order.quantity - shares)
            if shares < new_order.quantity:
                self._report(order, shares)
        assert bought == sold, "A8: shares bought and sold differ"
        for portfolio, net in spent.items():
            net_buy, net_sell = self.cash_limits[portfolio]
            assert net_buy is None or net <= net_buy, "A8: over the net buy limit"
            assert net_sell is None or -net <= net_sell, "A8: over the net sell limit"
        printed = sorted((each.symbol, each.size, each.price) for each in event.prints)
        if event.session in BENCHMARKS:
            assert not printed, "V2: an indicative price is printed"
            self.indicative |= {(event.session, each): self.prices[each] for each in bought}
            return
        assert printed == sorted((s, size, self.prices[s]) for s, size in bought.items()), "R2"
        self.prints += event.prints
        self.seen["print"] += len(event.prints)

    def CloseSet(self, event):
        self.final_prices["close", event.symbol] = event.price

    def VwapSet(self, event):
        assert event.at_us >= self.timetable.market_closes_us - SECOND_US, "V3: it is too early"
        self.final_prices["vwap", event.symbol] = event.price

    def FinalPricesSet(self, event):
        assert event.at_us >= self.timetable.market_closes_us + 10 * MINUTE_US, "V2: too soon"
        printed = {each.symbol: each for each in event.prints}
        for symbol in event.symbols:
            key = event.session, symbol
            was, price = self.indicative.pop(key), self.final_prices.get(key, 0)
            fills = self.fills[key]
            if symbol in printed:
                volume = sum(shares for _, shares in fills) // 2
                assert (printed[symbol].price, printed[symbol].size) == (price, volume), "V2"
            else:
                assert not price and event.at_us >= self.timetable.entry_closes_us, "V3"
                del self.fills[key]
            for order, shares in fills:
                self.traded[order.user] += shares * (price - was)
                self._report(order, shares if price else 0)
            self.seen[f"{event.session} {'priced' if price else 'busted'}"] += 1
        self.prints += event.prints

    def TradeBusted(self, event):
        trade, fills = self._take_back(event.cancel)
        for order, shares in fills if trade.session else ():  # a book's have their own events
            self.traded[order.user] -= shares * trade.price
            self._report(order)

    def TradeCorrected(self, event):
        (old, fills), new = self._take_back(event.cancel), event.print
        assert (new.seq, new.corrects) == (event.cancel.seq + 1, old.seq), "R7: the tape"
        assert (new.symbol, new.size, new.session) == (old.symbol, old.size, old.session)
        self.seen[f"corrected {'cross' if new.session else 'book'} trade"] += 1
        self.seen["corrected again"] += bool(old.corrects)
        for order, shares in fills:
            sign, limit = order.terms.sign, order.terms.cl_ord_id and order.terms.limit
            assert sign * new.price <= sign * (limit or new.price), "R7: through its limit"
            if new.session:
                self.traded[order.user] += shares * (new.price - old.price)
                self._report(order, shares)
        if new.session:
            self.fills[new.session, new.symbol] = fills
        else:
            self.book_fills[new.seq] = fills
        self.prints.append(new)

    def CorrectionRejected(self, event):
        assert event.print_id in [each.id for each in self.prints]

    def OperatorCancelled(self, event):
        order = self.open[event.index]
        assert self.steps.get((self.day, order.session), 0) < 2, "H6: its prices are recorded"
        self.doomed.add(event.index)

    def _take_back(self, cancel):
        """Return the print that the tape cancels, and the fills behind it."""
        today = [each for each in self.prints if each.id[:6] == cancel.id[:6]]
        assert cancel.seq == len(today) + 1, "R5: a gap in the tape"
        trade = today[cancel.cancels - 1]
        assert (trade.symbol, trade.size, trade.price) == (cancel.symbol, cancel.size, cancel.price)
        behind = self.fills if trade.session else self.book_fills
        key = (trade.session, trade.symbol) if trade.session else trade.seq
        assert key in behind, "R5: busted twice"
        self.prints.append(cancel)
        return trade, behind.pop(key)

    def Configured(self, event):
        self.users = {user.id: user for user in event.users}

    def SponsorLimitsSet(self, event):
        self.restraints[event.user] = event.limits
        self._doom(lambda order: self._barred(order.user))

    def SecurityWithdrawn(self, event):
        (self.withdrawn.add if event.withdrawn else self.withdrawn.discard)(event.symbol)

    def Delisted(self, event):
        (self.delisted.add if event.delisted else self.delisted.discard)(event.symbol)
        self._doom(lambda order: order.symbol in self.delisted)

    def CollarSet(self, event):
        self.collar_bp = event.collar_bp

    def SecurityStatusSet(self, event):
        if event.status.halted:
            self.halts.add(("feed", event.symbol))
        else:
            self.halts.discard(("feed", event.symbol))
        self._free_deferred()

    def StatusesAwaited(self, event):
        self.awaits_statuses = event.awaiting

    def Halted(self, event):
        self.halts.add(("operator", event.symbol))

    def Resumed(self, event):
        if event.feed and event.symbol == "*" and self.awaits_statuses:
            self.seen["wait ended by an operator"] += 1
            self.awaits_statuses = False
            return
        self.halts.remove(("feed" if event.feed else "operator", event.symbol))
        self._free_deferred()

    def UserSuspended(self, event):
        (self.suspended.add if event.suspended else self.suspended.discard)(event.user)
        self._doom(lambda order: self._barred(order.user))


def request_of(command):
    """What tells one of a trader's requests from another, however often it is sent."""
    terms = (
        command.orders[0].terms
        if isinstance(command, EnterList)
        else getattr(command, "terms", None)
    )
    name = terms.cl_ord_id if terms else getattr(command, "name", None)
    return type(command), getattr(command, "user", None), name


def _portfolio(order):
    return order.user, order.session, order.terms.portfolio or order.index


# A method that is named for no event would never run.
assert {name for name in dir(Model) if name[0].isupper()} <= {kind.__name__ for kind in EFFECTS}
