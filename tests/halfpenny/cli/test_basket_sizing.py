"""`halfpenny basket`: weights, the fund's value, splits, and what is set aside."""

import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from halfpenny.engine.model.money import DOLLAR
from halfpenny.engine.model.order_terms import Side
from halfpenny.files.prices import read_prices
from halfpenny.offline.basket import Basket
from harness.cli import orders
from harness.shared import shared

PRICES = "symbol,price\nSPLT,20\nSTAY,50\nGO,50\nCOME,50\nCASH,80\nKO,61.37\nT,27.11"
FROM, TO = ("--from", "old.csv"), ("--to", "new.csv")
ACTIONS = "symbol,new_symbol,old_shares,new_shares\n"
HOLDINGS = "Ticker,Shares,Price\n"
BEFORE_SPLIT = f"{HOLDINGS}SPLT,500,100\nSTAY,1000,50\nGO,1000,50"
AFTER_SPLIT = f"{HOLDINGS}SPLT,2500,20\nSTAY,1000,50\nCOME,1000,50"


@pytest.fixture
def basket(halfpenny):
    def run(*words, prices=PRICES, **files):
        if "actions" in files:
            words += ("--actions", "actions.csv")
        return halfpenny("basket", "--prices", "prices.csv", *words, prices=prices, **files)

    return run


def lines(ran, start):
    return [line for line in ran.err.splitlines() if line.startswith(start)]


@pytest.mark.parametrize(
    "weights",
    [
        "ticker,target_weight\nKO,75\nT,25",
        "Symbol,Weight\nKO,0.75\nT,.25",
        "Symbol,Weight (%)\nKO,75.000%\nT,20 %\nT,5%\nGO,0\nTotal,100%",
        "Symbol;% of Portfolio\nKO;75,000\nT;25,000",
        "Symbol,Allocation\nKO,0.7575\nT,0.2525",
        "Symbol,Shares,Weight,Target Weight\nKO,1,10,75\nT,9,90,25",
    ],
)
def test_weights_are_percentages_or_fractions(basket, weights):
    assert orders(basket(*TO, "--value", "2M", new=weights)) == ["KO buy 24441", "T buy 18443"]


@pytest.mark.parametrize(
    ("value", "shares"),
    [
        ("500M", 10**7),
        ("$1.2bn", 24 * 10**6),
        ("2.5 mm", 50_000),
        ("75k", 1_500),
        ("1B", 2 * 10**7),
    ],
)
def test_a_value_may_be_abbreviated(basket, value, shares):
    assert orders(basket(*TO, "--value", value, new="symbol,weight\nGO,1")) == [f"GO buy {shares}"]


def test_weights_are_of_what_is_held_and_what_cannot_trade_keeps_its_weight(basket):
    new = "symbol,weight\nSTAY,20\nCOME,50\nCASH,10\nGONE,15\nGO,-5"
    ran = basket(*FROM, *TO, old="symbol,shares\nSTAY,1000\nGO,1000", new=new)
    assert orders(ran) == ["COME buy 1000", "GO sell 1000", "GO short 100", "STAY sell 600"]
    assert "add up to 90.00%; the rest stays in cash" in ran.err
    assert lines(ran, "Set aside") == [
        "Set aside: new.csv, line 5: 'GONE': no price ($15,000.00)",
        "Set aside: new.csv, line 4: 'CASH': not a stock (cash) ($10,000.00)",
    ]


def test_any_heading_can_be_named_as_the_weights(basket):
    words = (*TO, "--value", "1000", "--column", "weight=Growth")
    assert orders(basket(*words, new="Ticker,Income,Growth\nGO,10,100\nKO,90,0")) == ["GO buy 20"]


def test_the_listed_cash_is_told_from_cash_by_its_name(basket):
    new = "symbol,name,weight\nCASH,Pathward Financial,80\nCASH,US dollars,20"
    assert orders(basket(*TO, "--value", "1000", new=new)) == ["CASH buy 10"]


@pytest.mark.parametrize(
    ("words", "weights", "cause"),
    [
        ("", "KO,60\nT,40", "new.csv: it has weights, so give the fund's size with --value"),
        ("--value 1M", "KO,0.3\nT,0.2", "add up to 0.5, so they could be fractions or percentages"),
        ("--value 1M", "KO,60\nT,60", "add up to 120%"),
        ("--value 1M", "KO,60%\nT,0.4", "line 3: weight '0.4' has no % but others have"),
        ("--value 1M", "KO,100\nT,some", "line 3: weight 'some': it must be a percentage"),
        ("--value 1M", "KO,$60\nT,$40", "line 2: weight '$60': it must be a percentage"),
        ("--value 1M", "", "new.csv: it has no weights"),
        ("--value 1Q", "KO,100", "--value: '1Q' is not an amount of dollars"),
        ("--value 1,5M", "KO,100", "--value: '1,5M' is not an amount of dollars"),
    ],
)
def test_unclear_weights_are_refused(basket, words, weights, cause):
    ran = basket(*TO, *words.split(), new=f"symbol,weight\n{weights}")
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_a_blank_weight_does_not_sell_the_holding(basket):
    ran = basket(*FROM, *TO, old="symbol,qty\nKO,9\nT,9", new="symbol,weight\nKO,100\nT,")
    assert (ran.code, ran.out) == (2, "")
    assert "line 3: weight '': " in ran.err


def test_a_name_that_is_held_back_keeps_its_share_of_the_fund(basket):
    ran = basket(*FROM, *TO, "--value", "150k", old=BEFORE_SPLIT, new=AFTER_SPLIT)
    assert orders(ran) == ["COME buy 1000", "GO sell 1000"]
    assert lines(ran, "Held back") == [
        "Held back: SPLT looks like a split of about 5 for 1: 500 shares became 2,500 ($50,000.00)"
    ]
    assert orders(basket(*FROM, *TO, "--value", "75k")) == ["COME buy 500", "GO sell 500"]


def test_the_shares_held_are_never_scaled_up(basket):
    old, new = "symbol,shares\nGO,1000", "symbol,shares\nCOME,1"
    ran = basket(*FROM, *TO, "--value", "60k", old=old, new=new)
    assert orders(ran) == ["COME buy 1200", "GO sell 1000"]
    assert "$10,000.00 less than --value" in lines(ran, "Warning")[0]


@pytest.mark.parametrize(
    "stale", [BEFORE_SPLIT, "Ticker,Shares,Weight\nSPLT,500,33.3\nSTAY,1000,33.3\nGO,1000,33.3"]
)
def test_a_scaled_target_keeps_its_proportions_after_a_split(basket, stale):
    ran = basket(*TO, "--value", "300k", new=stale)
    assert orders(ran) == ["GO buy 2000", "SPLT buy 5000", "STAY buy 2000"]
    assert "its price in new.csv, $100.00, is 5.0 times today's $20.00" in lines(ran, "Warning")[0]
    assert orders(basket(*TO)) == ["GO buy 1000", "STAY buy 1000"]
    no_split = basket(*TO, "--value", "220k", actions=f"{ACTIONS}SPLT,,,")
    assert orders(no_split) == ["GO buy 2000", "SPLT buy 1000", "STAY buy 2000"]


def test_a_reverse_split_is_seen_in_one_file_alone(basket):
    ran = basket(*FROM, old=f"{HOLDINGS}SPLT,1000,2.05\nGO,10,49")
    assert (orders(ran), ran.err.splitlines()[-1]) == (["GO sell 10"], "  SPLT,,10,1")


def test_a_price_that_left_the_usual_range_is_no_split(basket):
    old = f"{HOLDINGS}UP,10,80\nDOWN,10,7"
    ran = basket(*FROM, old=old, prices="symbol,price\nUP,190\nDOWN,2")
    assert orders(ran) == ["DOWN sell 10", "UP sell 10"]
    assert lines(ran, "Warning")[0].endswith("unless --actions gives one: DOWN, UP")


def fund(first, shares):
    return HOLDINGS + first + "".join(f"\nS{n},{count},30" for n, count in enumerate(shares))


@pytest.mark.parametrize(("others", "held_back"), [(31, 1), (40, 0)])
def test_a_doubled_price_stands_out_only_where_the_others_moved_little(basket, others, held_back):
    prices = "symbol,price\nX,11" + "".join(f"\nS{n},{others}" for n in range(11))
    ran = basket(*FROM, old=fund("X,800,5", [800] * 11), prices=prices)
    assert (len(orders(ran)), len(lines(ran, "Held back"))) == (12 - held_back, held_back)


def test_a_sale_stays_within_what_a_small_reverse_split_would_have_left(basket):
    prices = "symbol,price\nX,14" + "".join(f"\nS{n},40" for n in range(11))
    files = {"old": fund("X,900,5", [800] * 11), "prices": prices}
    ran = basket(*FROM, **files)
    assert orders(ran)[-1] == "X sell 300"
    assert "'X': 600 of the shares to sell" in lines(ran, "Set aside")[0]
    assert orders(basket(*FROM, **files, actions=f"{ACTIONS}X,,,"))[-1] == "X sell 900"


def test_shares_tell_of_a_split_only_within_one_fund(basket):
    def held_back(old, new, today):
        prices = f"symbol,price\nX,{today}" + "".join(f"\nS{n},30" for n in range(11))
        ran = basket(*FROM, *TO, old=old, new=new, prices=prices)
        assert ran.code == 0, ran.err
        return [line.split()[2] for line in lines(ran, "Held back")]

    steady, halved, other = [800] * 11, [400] * 11, [2**n for n in range(11)]
    assert held_back(fund("X,800,130", steady), fund("X,800,82", halved), today=105) == []
    assert held_back(fund("X,800,130", steady), fund("X,800,82", halved), today=82) == ["X"]
    assert held_back(fund("X,800,130", steady), fund("X,400,65", halved), today=65) == []
    assert held_back(fund("X,800,130", steady), fund("X,32,65", other), today=65) == ["X"]
    assert held_back(fund("X,800,130", steady), fund("X,64,82", other), today=82) == []
    assert held_back(fund("X,800,130", []), fund("X,1600,82", other), today=82) == []


@pytest.mark.parametrize(
    ("old", "new", "files"),
    [
        ("SPLT,100,100", "SPLT,600,20", "old.csv"),
        ("SPLT,500,20", "SPLT,120,100", "new.csv"),
        ("SPLT,100,100", "SPLT,120,95", "old.csv and new.csv"),
        ("SPLT,500,", "SPLT,120,100", "new.csv"),
        ("SPLT,100,", "SPLT,600,", "old.csv"),
        ("SPLT,500,20", "SPLT,600,21", None),
    ],
)
def test_a_split_applies_to_each_file_that_is_older_than_it(basket, old, new, files):
    ran = basket(*FROM, *TO, old=HOLDINGS + old, new=HOLDINGS + new, actions=f"{ACTIONS}SPLT,,1,5")
    assert orders(ran) == ["SPLT buy 100"]
    assert (f"is applied to {files}\n" if files else "is not applied") in ran.err


def test_an_action_may_name_its_side(basket):
    files = {"old": "symbol,qty\nSPLT,500", "new": "symbol,qty\nSPLT,120"}
    row = f"{ACTIONS.strip()},applies_to\nSPLT,,1,5,"
    assert orders(basket(*FROM, *TO, **files, actions=f"{row}to")) == ["SPLT buy 100"]
    assert orders(basket(*FROM, *TO, actions=f"{row}Both")) == ["SPLT sell 1900"]
    assert "it must be from, to, both or empty" in basket(*TO, actions=f"{row}new").err


def test_the_target_may_have_the_former_symbol(basket):
    old, new = "symbol,name,qty\nCOME,Acme,100", "symbol,name,qty\nWAS,Acme Inc,150"
    ran = basket(*FROM, *TO, old=old, new=new)
    assert (orders(ran), ran.err.splitlines()[-1]) == ([], "  WAS,COME,,")
    assert orders(basket(*FROM, *TO, actions=f"{ACTIONS}WAS,COME,,")) == ["COME buy 50"]


def test_what_is_set_aside_comes_largest_first_with_notes_apart(basket):
    old = (
        "Ticker,Asset Class,Shares,Market Value\nGO,Equity,1000,50000\nTINY,Equity,10,30\n"
        "ODD,Equity,5,\nUSD,Cash,7000,7000\nOWED,Equity,-100,-900\nPast results are no guide"
    )
    assert basket(*FROM, "--value", "25k", old=old).err.splitlines()[2:-1] == [
        "Notes and totals, not read: old.csv, line 7 'Past results are no '",
        "Set aside: old.csv, line 5: 'USD': not a stock (Cash) ($3,500.00)",
        "Set aside: old.csv, line 6: 'OWED': no price (-$450.00)",
        "Set aside: old.csv, line 3: 'TINY': no price ($15.00)",
        "Set aside: old.csv, line 4: 'ODD': no price",
        "In all, set aside from old.csv: $3,965.00 in 3 rows, and 1 row of unknown value",
    ]


def test_an_order_for_a_symbol_that_one_file_sets_aside_is_pointed_out(basket):
    new = "symbol,shares,currency\nKO,5,USD\nT,70,CAD"
    ran = basket(*FROM, *TO, old="symbol,shares\nKO,5\nT,70", new=new)
    assert orders(ran) == ["T sell 70"]
    assert lines(ran, "Warning")[0].endswith("take that file to have none of them: T")


@pytest.mark.parametrize("words", [(), ("--value", "100k")])
@pytest.mark.parametrize("sides", [("old", "new"), ("new", "old")])
@pytest.mark.parametrize(
    "row", ["STAY,1000,IE,", "STAY,1000,US,Tracker", "STAY*,1000,,", "\uff33TAY,1000,,"]
)
def test_a_row_that_may_be_the_other_files_stock_keeps_it_from_trading(basket, row, sides, words):
    unsure = f"symbol,shares,country,security type\n{row}\nGO,1000,US,Stock"
    files = dict(zip(sides, (unsure, "symbol,shares\nSTAY,1000\nCOME,1000"), strict=True))
    ran = basket(*FROM, *TO, *words, **files)
    go, come = ("sell", "buy") if sides[0] == "old" else ("buy", "sell")
    assert orders(ran) == [f"COME {come} 1000", f"GO {go} 1000"]
    assert f"'STAY': {sides[0]}.csv, line 2 may be the same stock" in ran.err
    assert not lines(ran, "Warning")


@pytest.mark.parametrize("written", ["STAY.A", "123456789"])
def test_a_symbol_that_could_be_several_stocks_neither_trades_nor_scales_the_rest(basket, written):
    files = {
        "old": "symbol,shares\nSTAY,1000\nGO,1000",
        "new": f"symbol,shares\n{written},1000\nCOME.N,1000",
        "symbols": "cusip,symbol\n123456789,STAY\n123456789,KO",
    }
    ran = basket(*FROM, *TO, "--value", "100000", "--symbols", "symbols.csv", **files)
    assert orders(ran) == ["COME buy 1000", "GO sell 1000"]
    assert "'STAY': new.csv, line 2 may be the same stock" in ran.err


def test_an_identifier_with_no_symbol_does_not_sell_the_stock_that_it_may_be(basket):
    files = {
        "old": "symbol,shares\nKO,5\nT,70\nGO,9",
        "new": "cusip,shares\n191216100,8\n00206R102,70",
        "symbols": "cusip,symbol\n191216100,KO\n39874R101,GO",
    }
    ran = basket(*FROM, *TO, "--symbols", "symbols.csv", **files)
    assert orders(ran) == ["GO sell 9", "KO buy 3"]
    assert "'T': new.csv, line 3 may be the same stock" in ran.err


def test_between_two_real_funds_the_real_splits_are_held_back(halfpenny):
    folder = shared("market-data")
    old = folder / "baskets/IVV_holdings_2024-12-06.csv"
    new = folder / "baskets/IWV_holdings_2025-05-02.csv"
    prices = folder.glob("closes/2025-05-13/*")
    ran = halfpenny("basket", "--from", old, "--to", new, "--value", "500M", "--prices", *prices)
    assert {"  TSCO,,1,5", "  PANW,,1,2", "  ETR,,1,2"} == set(lines(ran, "  ")[1:])


TODAY = {"AA": 7, "BB": 40, "CC": 125, "DD": 900, "EE": 33}
ROWS = st.lists(
    st.tuples(
        st.sampled_from([*TODAY, "GONE"]),
        st.integers(-2_000, 40_000).filter(bool).map(lambda quarters: Fraction(quarters, 4)),
    ),
    min_size=1,
    max_size=7,
)
# Each file's prices over today's: the same, moved by the market, or from before a split.
RATIOS = st.fixed_dictionaries(
    {symbol: st.sampled_from([1, 1, 1, 1.1, 0.8, 2, 10, 0.2]) for symbol in [*TODAY, "GONE"]}
)
in_one_folder = settings(
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prices").write_text("symbol,price" + "".join(f"\n{s},{p}" for s, p in TODAY.items()))
    prices = read_prices([Path("prices")])

    def make(files, value=None, actions=""):
        for name, (rows, ratios) in zip(("old", "new"), files, strict=True):
            cells = (f"{s},{float(n)},{TODAY.get(s, 5) * ratios[s]:.2f}\n" for s, n in rows)
            Path(name).write_text(HOLDINGS + "".join(cells))
        Path("actions").write_text(ACTIONS + actions)
        made = Basket(Path("old"), Path("new"), prices, Path("actions"), value and value * DOLLAR)
        return made.trades, "\n".join(made.summary())

    return make


def positions(rows):
    held = Counter()
    for symbol, shares in rows:
        held[symbol] += shares
    return held


@in_one_folder
@given(old=st.tuples(ROWS, RATIOS), new=st.tuples(ROWS, RATIOS))
def test_the_orders_take_the_holdings_to_the_target_but_for_what_is_listed(make, old, new):
    trades, summary = make([old, new])
    held, wanted = positions(old[0]), positions(new[0])
    for symbol, side, qty in trades:
        assert side is not Side.SELL or qty <= held[symbol]
        assert side is not Side.SHORT or held[symbol] < 1
        held[symbol] += qty if side is Side.BUY else -qty
    left_out = {
        *re.findall(r"Held back: (\w+)", summary),
        *re.findall(r"'(\w+)': no price", summary),
    }
    assert not left_out & {trade.symbol for trade in trades}
    for symbol in (held.keys() | wanted.keys()) - left_out:
        fractions = summary.count(f"'{symbol}': a fraction of a share")
        assert abs(held[symbol] - wanted[symbol]) <= fractions * Fraction(3, 4)


LONG_ROWS = ROWS.map(lambda rows: [("EE", 1), *((s, abs(n)) for s, n in rows)])


@in_one_folder
@given(
    old=st.tuples(LONG_ROWS, RATIOS), new=st.tuples(LONG_ROWS, RATIOS), value=st.integers(1, 10**7)
)
def test_at_any_value_no_sale_exceeds_the_shares_and_holding_back_changes_no_other_order(
    make, old, new, value
):
    new = new[0], dict.fromkeys(new[1], 1)
    trades, summary = make([old, new], value)
    held = positions(old[0])
    assert all(side is Side.BUY or qty <= held[symbol] for symbol, side, qty in trades)
    rows = re.findall(r"^  ((\w+),,\d+,\d+)$", summary, re.M)
    confirmed, _ = make([old, new], value, "\n".join(row for row, _ in rows))
    assert [each for each in confirmed if each.symbol not in {s for _, s in rows}] == trades
