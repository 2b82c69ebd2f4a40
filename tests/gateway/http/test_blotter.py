"""The log of each user's changed orders."""

from functools import partial

import pytest

from halfpenny.engine.core.admin.commands import BustTrade
from halfpenny.engine.runtime.queries.orders import OrderQueries
from halfpenny.gateway.http.blotter import Blotter
from harness.core import Core
from harness.large_work import a_list
from harness.work import count_bytecodes


@pytest.mark.rule("R5")
def test_a_bust_in_a_session_lists_only_the_fills_at_a_cost_that_no_order_adds_to():
    def cost(size):
        core = Core()
        core.do(*a_list(size, session="09:45"))
        core.enter("BRAVO", f"s sell {100 * size} IBM")
        core.enter("BRAVO", "unfilled sell 100 IBM", limit="11.00")
        core.cross(IBM="10.00 10.02")
        core.do(BustTrade, "OPS", "an error", core.state.prints[0].id)
        blotter = Blotter(OrderQueries(core.state, market=None))
        bytecodes, _ = count_bytecodes(partial(blotter.observe, core.events[-1:]))
        assert blotter.length("ALPHA") == size
        assert [order.terms.cl_ord_id for order in blotter.page("BRAVO", 0)] == ["s"]
        return bytecodes

    cost(1)  # Python fills its caches of types
    assert cost(500) == cost(5)
