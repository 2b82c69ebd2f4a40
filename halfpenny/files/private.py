"""Writing a file that holds a secret."""

import os
from pathlib import Path


def write_privately(path: Path, content: bytes) -> None:
    """A new file that nobody else could ever have opened, in place of any that is there."""
    path.unlink(missing_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def draft_of(path: Path) -> Path:
    """Where a file is written before it takes the place of `path`, so that nobody reads half."""
    return path.with_name(f".{path.name}.new")


def replace_privately(path: Path, text: str, mode: int = 0o600) -> None:
    """Whole or not at all. Only a whole file is opened to others, if `mode` does that."""
    draft = draft_of(path)
    write_privately(draft, text.encode())
    draft.chmod(mode)
    draft.replace(path)
