"""A grid holds exactly the cells that the `csv` module reads, trimmed, and each row's line."""

import csv
import io
import random
from pathlib import Path

import numpy as np
import pytest

from halfpenny._errors import InputError
from halfpenny.engine.model.order_terms import MAX_QUANTITY
from halfpenny.engine.model.reason import RejectError
from halfpenny.engine.model.validation import check_terms
from halfpenny.files import delimited
from halfpenny.files.cell_codes import ROWS_TO_TELL_IDS, all_digits, digits_value
from halfpenny.files.column import from_ints
from halfpenny.files.limits import LIMITS, Limits
from halfpenny.files.order_cells import READERS
from halfpenny.files.orders import read_orders
from halfpenny.files.sources import Upload


def split(text, limits=LIMITS):
    return delimited.split(text.encode(), Path("orders.csv"), limits, len)


def rows(grid):
    return [(line, grid.row(row)) for row, line in enumerate(grid.lines.tolist())]


def by_csv(text, delimiter):
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    found, line = [], 1
    for row in reader:
        found.append((line, [cell.strip() for cell in row or [""]]))
        line = reader.line_num + 1
    return found


def test_it_agrees_with_csv_and_rejects_only_what_csv_does():
    draw = random.Random(1)
    pieces = ["a", "ab", "é", " ", "\t", ";", ";", ",", '"', '""', '"x;\n"', "\n", "\r", "\r\n"]
    rejected = 0
    for _ in range(1_500):
        text = "".join(["sep=;\n", *draw.choices(pieces, k=draw.randrange(25))])
        try:
            expected = by_csv(text, ";")
        except csv.Error:
            rejected += 1
            with pytest.raises(InputError, match="not CSV"):
                split(text)
            continue
        grid = split(text)
        assert rows(grid) == expected, text
        assert grid.filled.tolist() == [n for n, (_, row) in enumerate(expected) if any(row)]
    assert 150 < rejected < 1_350


def test_many_distinct_cells_in_few_rows():
    text = "\n".join(",".join(f"{r}.{c}" for c in range(200)) for r in range(20))
    assert rows(split(text)) == by_csv(text, ",")


def test_a_long_file_holds_each_symbol_once_and_still_shows_a_repeated_id():
    count = ROWS_TO_TELL_IDS + 100
    text = "id,symbol,side,qty\n" + "".join(f"o{n},S{n % 12_000},buy,100\n" for n in range(count))
    orders = read_orders([Upload("orders.csv", text.encode())])
    assert list(orders.id) == [f"o{n}" for n in range(count)]
    assert len(orders.symbol.values) == 12_000
    with pytest.raises(InputError, match=f"line {count + 2}: id 'o7': duplicate_order"):
        read_orders([Upload("orders.csv", f"{text}o7,F,buy,100\n".encode())])


@pytest.mark.parametrize(("limit", "most"), [("rows", 50), ("columns", 2), ("cells", 100)])
def test_it_keeps_the_limits(limit, most):
    text = "a,b\r\n" * 50
    assert len(rows(split(text, Limits(**{limit: most})))) == 50
    for fewer in (most - 1, most // 2):
        with pytest.raises(InputError, match=f"more than {fewer} {limit}"):
            split(text, Limits(**{limit: fewer}))


def test_short_texts_that_share_a_slot_stay_apart():
    draw = random.Random(0)
    cells = ["".join(draw.choices("01aÿ€ ", k=draw.randrange(10))) for _ in range(60_000)]
    text = "\n".join(",".join(cells[first : first + 3]) for first in range(0, len(cells), 3))
    assert rows(split(text)) == by_csv(text, ",")


def test_a_word_is_found_in_any_case():
    grid = split("a,Ticker\nSYMBOL,b\nsymbols,c\nd,TIC\N{KELVIN SIGN}ER\ne,s\n")
    assert grid.rows_with({"symbol", "ticker"}).tolist() == [0, 1, 3]


@pytest.mark.parametrize("quantity", [0, 1, MAX_QUANTITY, MAX_QUANTITY + 1])
def test_a_files_quantity_is_judged_as_the_venue_judges_it(quantity):
    def outcome(check):
        try:
            check()
        except RejectError as error:
            return str(error)

    in_a_file = outcome(lambda: READERS["qty"](str(quantity)))
    assert in_a_file == outcome(lambda: check_terms(quantity=quantity))
    assert (in_a_file is None) == (quantity in (1, MAX_QUANTITY))


def test_a_column_of_numbers_holds_each_once():
    draw = random.Random(0)
    numbers = [0, -1, 2**63 - 1, -(2**63), *(draw.randrange(3_000) << 40 for _ in range(10_000))]
    column = from_ints(np.array(numbers))
    assert list(column) == numbers and len(column.values) == len(set(numbers))
    assert list(from_ints(np.array([2**70, 1], object))) == [2**70, 1]


@pytest.mark.parametrize(
    ("text", "value"),
    [("007", 7), ("9" * 18, 10**18 - 1), ("9" * 19, -1), ("-1", -1), ("1.0", -1), ("\u0663", -1)],
)
def test_only_plain_digits_have_a_value(text, value):
    assert (digits_value(text), all_digits(["1", "", text])) == (value, value >= 0)
