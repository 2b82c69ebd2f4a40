import random
from decimal import Decimal

from halfpenny.engine.model.order_terms import Side
from halfpenny.engine.posttrade.explanation import Step
from halfpenny.engine.posttrade.rows import encoded
from halfpenny.engine.spreadsheet import csv_bytes


def test_the_compiled_lines_are_those_of_the_plain_writer():
    draw = random.Random(1)
    letters = "aZ09-.:_= ,;\"'+@\t\r\n\0é\ud800"
    cells = ["".join(draw.choices(letters, k=draw.randrange(4))) for _ in range(20_000)]
    cells += [None, 0, -5, 10**30, Side.BUY, *map(Decimal, ("-0.00001", "1E-7", "1E+3", "10.10"))]
    written = b"".join(encoded(Step, (Step(cell, cell) for cell in cells), "csv"))
    assert written == b"".join(csv_bytes([("rule", "text"), *((cell, cell) for cell in cells)]))
