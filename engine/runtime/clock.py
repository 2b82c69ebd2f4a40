"""The venue's three clocks. Each gives microseconds since the Unix epoch."""

import time
from typing import Protocol


class Clock(Protocol):
    mode: str
    speed: float  # venue seconds in a real one

    def now_us(self) -> int: ...

    def resume(self, at_us: int) -> None:
        """Carry on from the journal's time, if this clock can."""


class WallClock:
    mode = "wall"
    speed = 1.0

    def now_us(self) -> int:
        return time.time_ns() // 1000

    def resume(self, at_us: int) -> None:
        pass


class ManualClock:
    mode = "manual"
    speed = 0.0

    def __init__(self, start_us: int) -> None:
        self._now_us = start_us

    def now_us(self) -> int:
        return self._now_us

    def resume(self, at_us: int) -> None:
        self._now_us = at_us


class FastClock:
    mode = "fast"

    def __init__(self, start_us: int, speed: float) -> None:
        self.speed = speed
        self.resume(start_us)

    def now_us(self) -> int:
        return self._from_us + int((time.monotonic_ns() - self._since_ns) * self.speed) // 1000

    def resume(self, at_us: int) -> None:
        self._from_us, self._since_ns = at_us, time.monotonic_ns()
