"""Which record is wanted, of which days, and how it is narrowed."""

from datetime import time

from msgspec import Struct, field

from halfpenny.engine.calendar import Calendar
from halfpenny.engine.model.user import User
from halfpenny.engine.posttrade.fees.schedule import Rate
from halfpenny.engine.posttrade.rows import RecordFormat


class Selection(Struct, frozen=True, kw_only=True):
    """It is only data, so that another process can be given it. An empty filter keeps all."""

    kind: str  # a key of RECORD_KINDS
    first_day: str
    last_day: str
    format: RecordFormat = "csv"
    calendar: Calendar = field(default_factory=Calendar)
    reader: User | None = None  # None for someone who has the journal itself, and so sees all
    member: str = ""
    user: str = ""
    order: str = ""
    symbol: str = ""
    print_id: str = ""
    from_time: time | None = None
    to_time: time | None = None  # the first moment that is left out
    whole: bool = False  # an explanation has the arithmetic, which tells of others' orders
    fees: tuple[Rate, ...] = ()
    by: tuple[str, ...] = ()  # what volume is grouped by
    is_over: bool = False  # whether the journal goes on past `last_day`; `make_record` sets it

    @property
    def days(self) -> str:
        """As `--day` takes them."""
        return "..".join(dict.fromkeys((self.first_day, self.last_day)))
