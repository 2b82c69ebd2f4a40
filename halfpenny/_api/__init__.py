"""The Python API. It imports the engine only when called, so `import halfpenny` is instant."""

from halfpenny._api.crossing import Fill, Portfolio, Result, cross
from halfpenny._api.simulation import SimulationResult, simulate

__all__ = ["Fill", "Portfolio", "Result", "SimulationResult", "cross", "simulate"]
