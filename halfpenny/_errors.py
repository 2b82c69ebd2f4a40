"""The two kinds of failure that a user is told of in one line, without a traceback."""

from pathlib import Path


class InputError(ValueError):
    """Bad input. The message names the file, the line where there is one, and the cause."""

    def __init__(self, cause: str, source: str | Path = "", line: int | None = None) -> None:
        place = f"{source}, line {line}" if line else str(source)
        super().__init__(f"{place}: {cause}" if place else cause)


class Failure(Exception):
    """The input was fine, but the job could not be done."""


def file_error(error: OSError, path: Path) -> InputError:
    return InputError(error.strerror or str(error), path)
