"""Every route. This table alone drives authorisation, decoding and the OpenAPI document."""

from typing import Any

from halfpenny.gateway.http.handlers import fix_messages, scores, sponsor
from halfpenny.gateway.http.handlers.compliance import explanations, fees, open_orders, records
from halfpenny.gateway.http.handlers.operator import (
    archives,
    console,
    halts,
    prices,
    securities,
    trades,
    users,
)
from halfpenny.gateway.http.handlers.public import clock, health, login, sessions
from halfpenny.gateway.http.handlers.trader import blotter, orders, portfolios, previews
from halfpenny.gateway.http.route import (
    ANYONE,
    COMPLIANCE,
    MONITORS,
    OPERATOR,
    OVERSEERS,
    PARTIES,
    SCORE_READERS,
    SPONSOR,
    TRADERS,
    USERS,
    Call,
    HttpRoute,
    Request,
)

BASKET_BYTES = 6_000_000  # the largest file, in base64


async def describe(call: Call, request: Request) -> dict[str, Any]:
    """This document."""
    return call.context.describe()


ROUTES: tuple[HttpRoute, ...] = (
    HttpRoute("GET", "/healthz", ANYONE, health.alive),
    HttpRoute("GET", "/readyz", ANYONE, health.ready),
    HttpRoute("GET", "/metrics", MONITORS, health.metrics),
    HttpRoute("GET", "/api/openapi.json", ANYONE, describe),
    HttpRoute("GET", "/api/clock", ANYONE, clock.read),
    HttpRoute("POST", "/api/clock", OPERATOR, clock.move),
    HttpRoute("GET", "/api/status", ANYONE, sessions.status),
    HttpRoute("GET", "/api/sessions", ANYONE, sessions.today, response=sessions.SessionList),
    HttpRoute("POST", "/api/sessions/next", OPERATOR, sessions.run, response=sessions.SessionRun),
    HttpRoute("GET", "/api/tape", ANYONE, sessions.tape, response=sessions.PrintList),
    HttpRoute("GET", "/api/market/{symbol}", USERS, prices.read),
    HttpRoute("POST", "/api/market/{symbol}", OPERATOR, prices.quote),
    HttpRoute("POST", "/api/halts", OPERATOR, halts.halt),
    HttpRoute("DELETE", "/api/halts/{symbol}", OPERATOR, halts.resume),
    HttpRoute("POST", "/api/suspensions", OPERATOR, users.suspend),
    HttpRoute("DELETE", "/api/suspensions/{user}", OPERATOR, users.reinstate),
    HttpRoute("POST", "/api/reload", OPERATOR, users.reload),
    HttpRoute("POST", "/api/archives", OPERATOR, archives.record),
    HttpRoute("POST", "/api/withdrawals", OPERATOR, securities.withdraw),
    HttpRoute("DELETE", "/api/withdrawals/{symbol}", OPERATOR, securities.readmit),
    HttpRoute("POST", "/api/delistings", OPERATOR, securities.delist),
    HttpRoute("DELETE", "/api/delistings/{symbol}", OPERATOR, securities.relist),
    HttpRoute("GET", "/api/collar", ANYONE, securities.collar),
    HttpRoute("POST", "/api/collar", OPERATOR, securities.set_collar),
    HttpRoute("POST", "/api/busts", OPERATOR, trades.bust, response=sessions.PrintJson),
    HttpRoute("POST", "/api/corrections", OPERATOR, trades.correct, response=sessions.PrintJson),
    HttpRoute("POST", "/api/cancels", OPERATOR, trades.cancel),
    HttpRoute("GET", "/api/scores", SCORE_READERS, scores.read),
    HttpRoute("DELETE", "/api/exclusions/{firm}", OPERATOR, scores.restore),
    HttpRoute("POST", "/api/open-orders", COMPLIANCE, open_orders.open_orders),
    HttpRoute("GET", "/api/participants", SPONSOR, sponsor.read),
    HttpRoute("POST", "/api/limits", SPONSOR, sponsor.limit),
    HttpRoute("POST", "/api/cut-offs", SPONSOR, sponsor.cut_off),
    HttpRoute("DELETE", "/api/cut-offs/{user}", SPONSOR, sponsor.restore),
    HttpRoute("GET", "/api/clearing", PARTIES, records.clearing),
    HttpRoute("GET", "/api/contract-sheet", PARTIES, records.contract_sheet),
    HttpRoute("GET", "/api/invoices", OVERSEERS, fees.invoice),
    HttpRoute("GET", "/api/volume", PARTIES, fees.volume),
    HttpRoute("GET", "/api/records/progress", PARTIES, records.progress),
    HttpRoute("POST", "/api/disclosure", COMPLIANCE, records.disclosure),
    HttpRoute("POST", "/api/audit", COMPLIANCE, records.audit_trail),
    HttpRoute("POST", "/api/surveillance", COMPLIANCE, records.surveillance),
    HttpRoute("GET", "/api/orders/explanation", TRADERS, explanations.own),
    HttpRoute("POST", "/api/explanation", COMPLIANCE, explanations.whole),
    HttpRoute("GET", "/api/login", ANYONE, login.held),
    HttpRoute("POST", "/api/login", ANYONE, login.log_in, response=login.Login),
    HttpRoute("DELETE", "/api/login", ANYONE, login.log_out, response=login.LoginList),
    HttpRoute("GET", "/api/overview", OPERATOR, console.overview),
    HttpRoute("GET", "/api/messages", USERS, fix_messages.read),
    HttpRoute("GET", "/api/orders", TRADERS, blotter.changes),
    HttpRoute("POST", "/api/orders", TRADERS, orders.enter),
    HttpRoute("DELETE", "/api/orders", TRADERS, orders.cancel),
    HttpRoute("GET", "/api/orders/days", TRADERS, blotter.days),
    HttpRoute("GET", "/api/orders/fills", TRADERS, blotter.fills),
    HttpRoute(
        "GET", "/api/portfolios", TRADERS, blotter.portfolios, response=blotter.PortfolioList
    ),
    HttpRoute("DELETE", "/api/portfolios", TRADERS, portfolios.cancel),
    HttpRoute("POST", "/api/portfolios", TRADERS, portfolios.enter, BASKET_BYTES),
    HttpRoute("POST", "/api/previews", TRADERS, previews.preview, BASKET_BYTES),
)
