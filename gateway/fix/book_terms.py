"""The tags of an order for a book (100=BOOK), in and out."""

from collections.abc import Mapping

from engine.core.books.terms import BookTerms, Peg
from engine.core.orders import Ticket

PEGS = {"R": Peg.PRIMARY, "P": Peg.MARKET, "M": Peg.MIDPOINT}
INSTRUCTIONS = frozenset({*PEGS, "6", "f", "1", "B"})  # post-only, sweep, not held, OK to cross

# Where a book honours more than the cross. None is any value.
HONOURED: dict[str, tuple[str, ...] | None] = {
    "59": ("0", "3"),
    "100": ("BOOK",),
    "111": None,
    "7928": ("Y", "N"),
}

_PEG_CODES = {peg: code for code, peg in PEGS.items()}


def read_terms(fields: Mapping[str, str], display: int | None) -> BookTerms:
    asked = fields.get("18", "").split()
    peg = next((PEGS[code] for code in asked if code in PEGS), None)
    immediate, apart = fields.get("59") == "3", fields.get("7928") == "Y"
    return BookTerms(immediate, display, peg, "6" in asked, "f" in asked, apart)


def objection(fields: Mapping[str, str]) -> str:
    """What is wrong with tags 40 and 18 together, if anything."""
    kind, asked = fields.get("40"), set(fields.get("18", "").split())
    if kind not in ("1", "2", "P"):
        return "the book takes 40=1, 2 or P"
    if not asked <= INSTRUCTIONS:
        return f"the book takes only {', '.join(sorted(INSTRUCTIONS))} in tag 18"
    if len(asked & PEGS.keys()) != (kind == "P"):
        return "a pegged order has 40=P, and one of R, P and M in tag 18"
    return ""


def echo(ticket: Ticket, terms: BookTerms) -> str:
    """The stock dictionary has no 18=f, so a sweep is not echoed as one."""
    kind = "P" if terms.peg else "2" if ticket.limit else "1"
    codes = [_PEG_CODES[terms.peg]] if terms.peg else []
    codes += ["6"] * terms.post_only
    return (
        f"40={kind}\x0159={3 if terms.immediate else 0}\x01"
        + (f"18={' '.join(codes)}\x01" if codes else "")
        + (f"111={terms.display}\x01" if terms.display is not None else "")
    )
