import pytest

from engine.core import commands
from engine.core.books.terms import BookTerms, Peg
from engine.core.prices import Quote
from tests.support.core import Core, dollars


@pytest.mark.rule("B5", "B6", "B7")
def test_the_filings_example():
    core = Core()
    core.move("10:30")
    core.do(commands.SeeQuote, "IBM", Quote(dollars("10.00"), dollars("10.10")))
    core.enter("ALPHA", "t1 buy 2000 IBM", book=BookTerms(peg=Peg.MARKET))
    core.enter("ALPHA", "t2 buy 5000 IBM", book=BookTerms(peg=Peg.MIDPOINT), minimum=500)
    core.enter("ALPHA", "t3 buy 3000 IBM", book=BookTerms(peg=Peg.MIDPOINT))
    core.enter("ALPHA", "t4 buy 100 IBM", book=BookTerms(), limit="9.80")
    assert core.enter("BRAVO", "s sell 3000 IBM", book=BookTerms()) == [
        "s accepted",
        *("t1 2000 at 10.10", "s 2000 at 10.10", "Traded"),
        *("t2 700 at 10.05", "s 700 at 10.05", "Traded"),
        *("t3 300 at 10.05", "s 300 at 10.05", "Traded"),
    ]
