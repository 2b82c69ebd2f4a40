"""The libraries of `halfpenny[research]`, each imported only when it is needed."""

from importlib import import_module
from types import ModuleType

from halfpenny._errors import Failure

INSTALL = 'pip install "halfpenny[research]"'


class MissingLibraryError(Failure, ImportError):
    """A program catches it as an ImportError, and a command tells it in one line."""


def research_library(module: str, purpose: str) -> ModuleType:
    """Import a module such as `pyarrow.parquet`, for a purpose such as `reading Parquet`."""
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        absent = isinstance(error, ModuleNotFoundError) and error.name in (library, module)
        state = "is not installed" if absent else f"cannot be loaded ({error})"
        message = f"{purpose} needs {library}, which {state}; install it with: {INSTALL}"
        raise MissingLibraryError(message, name=library) from error
