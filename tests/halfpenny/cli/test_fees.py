from collections import Counter
from decimal import Decimal

import pytest

from halfpenny.config import load
from harness.fix import BUY, SELL, raw_client
from harness.venue import USERS, VenueProcess

FEES = """
[[fees]]
first_day = 2025-11-01
cross = 0.00105
regulatory = 27.80

[[fees]]
member = "ALFA"
first_day = 2025-11-01
cross = 0
"""
INVOICE = ("report", "invoice", "--month", "2025-11")


def cross(venue, session):
    for user, side in (("ALPHA", BUY), ("BRAVO", SELL)):
        with raw_client(venue, user, reset=True) as client:
            client.drain()
            assert client.order(session, side=side, quantity=700)[150] == "0"
            client.log_out()
    venue.quote("IBM", "182.44", "182.45")
    venue.move(session)


@pytest.mark.rule("R8", "H4")
def test_a_months_invoices_agree_with_its_clearing_files(halfpenny, tmp_path, monkeypatch):
    monkeypatch.delenv("HALFPENNY_PASSWORD", raising=False)
    users = (*USERS, {"id": "COMPLY", "role": "compliance"})
    with VenueProcess(tmp_path, users, clock={"start": "2025-11-25T09:00:00"}) as venue:
        cross(venue, "09:47")
        venue.move("2025-11-26T09:00:00")
        cross(venue, "09:47")
        cross(venue, "10:02")
        assert halfpenny("admin", "bust", "251126-1", "--why", "an error").code == 0
        assert halfpenny("admin", "backup", "early.db").code == 0
        assert set(halfpenny(*INVOICE).column("amount", "status")) == {"0.00 provisional"}

        venue.config.write_text(venue.config.read_text() + FEES)
        reloaded = halfpenny("admin", "reload")
        assert reloaded.out.endswith("file:\nfees changed: *, ALFA\n")
        assert "rates for ALFA, but no member of that spelling" in reloaded.err
        assert "past days, so invoices from 2025-11 on may now differ" in reloaded.err
        ended = "cross = 0\nlast_day = 2025-11-26\n[[fees]]\nfirst_day = 2025-11-26\nadd = 0\n"
        venue.config.write_text(venue.config.read_text().replace("cross = 0\n", ended))
        assert "past days" not in halfpenny("admin", "reload").err
        venue.move("2025-12-01T09:00:00")
        cross(venue, "09:47")
        invoices = halfpenny(*INVOICE)
        assert invoices.column("member", "charge", "shares", "value", "amount", "status") == [
            "ALPHA cross 1400 255423.00 1.47 final",
            "ALPHA total 1400 255423.00 1.47 final",
            "BRAVO cross 1400 255423.00 1.47 final",
            "BRAVO regulatory  255423.00 7.10 final",
            "BRAVO total 1400 255423.00 8.57 final",
        ]
        cleared = Counter()
        for day in ("2025-11-25", "2025-11-26"):
            for row in halfpenny("report", "clearing", "--day", day).rows():
                cleared[row["member"]] += Decimal(row["amount"])
        assert cleared == {"ALPHA": 255_423, "BRAVO": 255_423}

        whole = halfpenny("report", "volume", "--by", "quarter")
        assert whole.column("quarter", "shares", "dollars") == ["2025-Q4 2100 383134.50"]
        days = ("report", "volume", "--day", "2025-11-26..2025-12-31", "--by", "tape")
        assert halfpenny(*days).column("tape", "shares") == ["cta 1400"]
        own = halfpenny("report", "volume", "--user", "BRAVO", "--quarter", "2025-Q4")
        assert own.column("member", "symbol", "tape", "shares_sold") == ["BRAVO IBM cta 2100"]
        assert "not_permitted" in halfpenny(*INVOICE, "--user", "BRAVO").err
        for words, cause in (
            ("invoice --month 11/2025", "write it like 2025-11"),
            ("invoice --month 2025-10", "has no day from 2025-10-01 to 2025-10-31"),
            ("volume --quarter Q5", "write it like 2025-Q4"),
            ("volume --quarter 2025-Q4 --day yesterday", "either --quarter or --day"),
            ("volume --by firm", "choose from quarter, member"),
        ):
            code, out, err = halfpenny("report", *words.split())
            assert (code, out, cause in err) == (2, "", True), err
        terms = halfpenny("report", "audit", "--why", "a review").column("by", "terms")
        assert "OPS kind=invoice about=day=2025-11-01..2025-11-30" in terms

        archived = halfpenny("admin", "archive", "--before", "2025-11-26")
        assert archived.code == 0, archived.err
        assert halfpenny(*INVOICE).out == invoices.out
        assert venue.stop() == 0

    assert halfpenny(*INVOICE).out == invoices.out
    assert halfpenny(*days).column("tape", "shares") == ["cta 1400"]
    early = halfpenny(*INVOICE, "--journal", "early.db")
    assert early.out == invoices.out.replace("final", "provisional")
    (archive,) = load(venue.config).archives.glob("*.db")
    archive.unlink()
    code, out, err = halfpenny(*INVOICE)
    assert (code, out, archive.name in err) == (1, "", True)
