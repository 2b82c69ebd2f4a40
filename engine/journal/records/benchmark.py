"""How the commands and events of the benchmark sessions are stored."""

from halfpenny.engine.core.benchmark.commands import SetFinalPrices, SetVwap
from halfpenny.engine.core.benchmark.events import FinalPricesSet, VwapSet
from halfpenny.engine.journal.records.layout import RecordLayout

COMMANDS = {
    "SetVwap": RecordLayout(SetVwap, "at_us symbol price"),
    "SetFinalPrices": RecordLayout(SetFinalPrices, "at_us"),
}

EVENTS = {
    "VwapSet": RecordLayout(VwapSet, "at_us symbol price"),
    "FinalPricesSet": RecordLayout(FinalPricesSet, "at_us session prints busted"),
}
