"""The command line. Each command imports what it needs when it runs, so `--help` is instant."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from halfpenny import __version__
from halfpenny._errors import Failure, InputError
from halfpenny.cli.arenas import keep_arena_ready
from halfpenny.cli.parsing import Group
from halfpenny.cli.stderr import tell

# Each is a module here, with a command or a group of the same name.
COMMANDS = (
    "sandbox", "demo", "init", "serve", "cross", "explain", "simulate", "basket", "send", "feed",
    "verify", "user", "admin", "report", "certify",
)  # fmt: skip
HELP_WIDTH = 110  # so that each example stays on one line, and can be pasted


def build(names: Sequence[str] = COMMANDS) -> Group:
    @click.group(cls=Group, context_settings={"terminal_width": HELP_WIDTH})
    @click.version_option(__version__, message="%(version)s", help="Show the version.")
    def halfpenny() -> None:
        """An open crossing venue for US equities.

        Example: halfpenny demo
        """

    for name in names:
        halfpenny.add_command(getattr(import_module(f"{__name__}.{name}"), name))
    return halfpenny


def main() -> None:
    # Python's default looks for garbage every 700 objects, which imports and large files pay for.
    gc.set_threshold(300_000)
    # It looks again as it exits, through every module that was imported, unless they are frozen.
    atexit.register(gc.freeze)
    # Once a block this large has been freed, glibc reuses smaller ones and does not map them anew.
    bytes(30 << 20)
    keep_arena_ready()
    # numpy's linear algebra is not used, and would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pyarrow's own allocator holds on to some 80 MB that it has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    named = [word for word in sys.argv[1:2] if word in COMMANDS]
    try:
        build(named or COMMANDS)(prog_name="halfpenny")
    except (InputError, Failure) as error:
        tell(f"halfpenny: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
