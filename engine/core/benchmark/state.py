"""The day's VWAPs. A session's own results say which of its fills are still indicative."""

from dataclasses import dataclass, field


@dataclass(slots=True)
class BenchmarkState:
    vwaps: dict[str, int] = field(default_factory=dict)  # by symbol
