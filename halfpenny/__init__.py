"""An open crossing venue for US equities. Only the names in `__all__` are public."""

from halfpenny._api import Fill, Portfolio, Result, SimulationResult, cross, simulate
from halfpenny._errors import InputError

__version__ = "0.2.0"
__all__ = [
    "Fill",
    "InputError",
    "Portfolio",
    "Result",
    "SimulationResult",
    "__version__",
    "cross",
    "simulate",
]
