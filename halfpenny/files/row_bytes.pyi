import numpy as np
from numpy.typing import NDArray

class EncodedColumn:
    def __init__(self, lead: bytes, cells: bytes, codes: NDArray[np.int32]) -> None: ...

def join_rows(columns: list[EncodedColumn], first: int, stop: int, end: bytes) -> memoryview: ...
