"""One logon's market data: its open requests, their limits, and the sending of what they are due.

Nothing is sent while a report waits or the connection is behind. So little market data is ever
ahead of a report, and a slow reader's quotes are replaced rather than queued.
"""

from collections import Counter, OrderedDict
from typing import Protocol

from halfpenny.engine.model.reason import Reason
from halfpenny.engine.model.trade_print import Print
from halfpenny.gateway.fix.app.versions import DIFFERENCES
from halfpenny.gateway.fix.codec import tags
from halfpenny.gateway.fix.codec.encoder import encode_fields
from halfpenny.gateway.fix.codec.field_list import FieldList
from halfpenny.gateway.fix.codec.values import Fields, MdReqRejReason, MsgType
from halfpenny.gateway.fix.market_data.requests import MarketDataRejected, MarketDataRequest
from halfpenny.gateway.fix.market_data.subscription import MarketDataMessages, Subscription
from halfpenny.gateway.fix.session_driver import SessionDriver

MAX_SYMBOLS = 5_000  # in all open requests, where each counts once for each request
MAX_SUBSCRIPTIONS_PER_SYMBOL = 10
MAX_UNSENT_PRINTS = 100_000
MAX_UNSENT_BYTES = 16 << 10  # in each of the outbound queue, the transport and the socket


class RecipientConnection(Protocol):
    driver: SessionDriver | None

    @property
    def unsent_bytes(self) -> int: ...

    def limit_socket_backlog(self, most_bytes: int) -> None: ...


def request_reject(head: Fields, rejected: MarketDataRejected) -> tuple[str, Fields]:
    fields = head | {tags.MD_REQ_REJ_REASON: rejected.code, tags.TEXT: rejected.reject}
    return MsgType.MARKET_DATA_REQUEST_REJECT, fields


class Recipient:
    def __init__(self, connection: RecipientConnection, driver: SessionDriver) -> None:
        self._connection, self.driver, self._outbound = connection, driver, driver.outbound
        self.differences = DIFFERENCES[driver.session.dictionary.version]
        self.requests: dict[tuple[str, str], dict[Subscription, None]] = {}  # by their keys
        self._due: OrderedDict[Subscription, None] = OrderedDict()  # served in rotation
        self._rejects: MarketDataMessages = []  # of subscriptions that the venue has ended
        self._symbols = self._unsent_prints = 0
        self._not_begun = 0  # they take memory until then, even if their request has been ended
        self._subscribed = Counter[str]()
        self._resends_seen = self._outbound.resend_requests
        connection.limit_socket_backlog(MAX_UNSENT_BYTES)

    # Requests

    def check_room(self, request: MarketDataRequest) -> None:
        if request.key in self.requests:
            raise MarketDataRejected(
                MdReqRejReason.DUPLICATE_MD_REQ_ID,
                Reason.DUPLICATE_ORDER,
                "an open request has this id: end it with 263=2, or take another id",
            )
        if max(self._symbols, self._not_begun) + len(request.instruments) > MAX_SYMBOLS:
            raise _too_many(f"open requests name at most {MAX_SYMBOLS:,} symbols in all")
        most = MAX_SUBSCRIPTIONS_PER_SYMBOL
        for symbol in request.instruments if request.wants_updates else ():
            if self._subscribed[symbol] >= most:
                raise _too_many(f"{symbol} is in {most} of your subscriptions, which is the limit")

    def open(self, request: MarketDataRequest, subscriptions: list[Subscription]) -> None:
        self.requests[request.key] = dict.fromkeys(subscriptions)
        self._symbols += len(subscriptions)
        self._not_begun += len(subscriptions)
        if request.wants_updates:
            self._subscribed.update(request.instruments.keys())

    def begin(self, subscriptions: list[Subscription]) -> list[Subscription]:
        """All that came before their request is durable. Return those that are still open."""
        self._not_begun -= len(subscriptions)
        return [each for each in subscriptions if each in self.requests.get(each.request.key, ())]

    def close(self, subscription: Subscription) -> None:
        request = subscription.request
        del self.requests[request.key][subscription]
        if not self.requests[request.key]:
            del self.requests[request.key]
        self._due.pop(subscription, None)
        self._symbols -= 1
        self._subscribed[subscription.quotes.symbol] -= request.wants_updates
        self._unsent_prints -= len(subscription.unsent_prints)

    # What is due

    def mark_due(self, subscription: Subscription) -> None:
        self._due[subscription] = None

    def add_print(self, subscription: Subscription, trade: Print, last: Print | None) -> bool:
        """Return False if there is no room for it. The caller must then end the request."""
        if self._unsent_prints >= MAX_UNSENT_PRINTS:
            behind = _too_many(
                f"the subscription has ended, since {MAX_UNSENT_PRINTS:,} prints were unread"
            )
            self._rejects.append(request_reject(subscription.request.head, behind))
            return False
        subscription.unsent_prints.append((trade, last))
        self._unsent_prints += 1
        return True

    @property
    def can_send(self) -> bool:
        """Something is due, and there is room for it."""
        outbound = self._outbound
        return (
            bool(self._due or self._rejects or self._resends_seen != outbound.resend_requests)
            and not self.driver.over
            and outbound.idle
            and max(outbound.unreleased_bytes, self._connection.unsent_bytes) < MAX_UNSENT_BYTES
        )

    def send_due(self, work: int, market: str, now: str) -> int:
        """`work` counts subscriptions and prints. Return how much of it is left."""
        if self._resends_seen != self._outbound.resend_requests:
            self._resends_seen = self._outbound.resend_requests
            self._renew_snapshots()
        messages, self._rejects = self._rejects, []
        while self._due and work > 0:
            subscription, _ = self._due.popitem(last=False)
            waiting = len(subscription.unsent_prints)
            messages += subscription.take_messages(market, now)
            sent = waiting - len(subscription.unsent_prints)
            self._unsent_prints -= sent
            work -= 1 + sent
            if subscription.unsent_prints:
                self.mark_due(subscription)
            elif not subscription.request.wants_updates:
                self.close(subscription)
        if messages:
            self._outbound.send_market_data(self._encoded(messages))
        return work

    def answer(self, message: tuple[str, Fields]) -> None:
        """In the batch that counts its request."""
        self._outbound.send_market_data(self._encoded([message]), with_batch=True)

    def _renew_snapshots(self) -> None:
        """A gap fill may have taken the place of some update."""
        for subscriptions in self.requests.values():
            for each in subscriptions:
                if not each.needs_snapshot:
                    each.needs_snapshot = True
                    self.mark_due(each)

    def _encoded(self, messages: MarketDataMessages) -> list[tuple[str, bytes]]:
        write = self.differences.write
        return [(kind, encode_fields(write(kind, FieldList(fields)))) for kind, fields in messages]


def _too_many(detail: str) -> MarketDataRejected:
    return MarketDataRejected(MdReqRejReason.BANDWIDTH, Reason.TOO_MANY_ORDERS, detail)
