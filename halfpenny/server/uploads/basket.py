"""The table reader, as the web pages' preview needs it."""

import re

from msgspec.structs import replace

from halfpenny._errors import InputError
from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.model.text import safe_text
from halfpenny.files.order_rows import unread_headings
from halfpenny.files.orders import Orders, Sideless, read_orders
from halfpenny.files.sources import Upload
from halfpenny.server.uploads.messages import BasketRead, FileRejected, ReadAnswer, ReadJob

_OPTION = re.compile(r" --(column|symbols|date)\b")


def read_basket(job: ReadJob) -> ReadAnswer:
    try:
        try:
            return _read(job, job.side)
        except Sideless:  # a column that was not read may be the side, so the question names them
            question = f"{job.name} does not say whether to buy or to sell"
            warnings = _read(job, Side.BUY).warnings
            return FileRejected("; ".join([question, *warnings]), needs_side=True)
    except InputError as error:
        message = str(error)
        if _OPTION.search(message):
            message += ". Such options are for `halfpenny send`; here, change the file itself"
        return FileRejected(message)


def _read(job: ReadJob, side: Side | None) -> BasketRead:
    orders = read_orders([Upload(job.name, job.data)], side, job.limits)
    _check_one_portfolio(orders, job.max_orders)
    (table,) = orders.tables
    unread = unread_headings(table)
    terms = [orders.terms(row) for row in range(len(orders))]
    # A file's own name stands in for a portfolio's, and need not be one that an order could have.
    if terms and (name := safe_text(terms[0].portfolio)) != terms[0].portfolio:
        terms = [replace(each, portfolio=name) for each in terms]
    return BasketRead(
        orders=terms,
        lines=table.lines.tolist(),
        set_aside=[(int(row.line), row.symbol, row.reason) for row in orders.set_aside],
        warnings=[f"these columns were not read: {', '.join(unread)}"] if unread else [],
    )


def _check_one_portfolio(orders: Orders, max_orders: int) -> None:
    if len(orders) > max_orders:
        raise orders.error(max_orders, f"a basket holds at most {max_orders:,} orders")
    for heading in ("user", "portfolio", "net_buy", "net_sell"):
        column = orders.columns[heading]
        for row, value in enumerate(column):
            if value not in (None, column[0]):
                cause = f"its {heading} is not the first row's, and a basket is one portfolio"
                raise orders.error(row, cause)
