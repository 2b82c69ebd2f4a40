"""The venue's process: its event loop, its signals and its limit on open files."""

import asyncio
import gc
import resource
import signal
import sys
from collections.abc import Coroutine
from contextlib import AsyncExitStack, suppress
from typing import Any

import structlog
import uvloop

from halfpenny.config import Config
from halfpenny.engine.journal.batch import JournalError
from halfpenny.engine.runtime.engine import Engine
from halfpenny.engine.tasks import start_task
from halfpenny.server.composition import running

log = structlog.get_logger()

OPEN_FILES = 8_192  # the limits on connections come to more than the usual 1,024


async def _stop_if_deposed(engine: Engine, stop: asyncio.Event) -> None:
    """Without its shared journal a venue is of no use, until it is restarted as a standby."""
    await engine.sequencer.failed.wait()
    if isinstance(engine.sequencer.failure, JournalError):
        stop.set()


def end_start_up() -> None:
    """Collect garbage again. What start-up made stays, so no collection need walk it."""
    gc.freeze()
    gc.set_threshold(100_000)  # a collection holds the event loop, so each is kept small
    gc.enable()


async def serve(config: Config, stop: asyncio.Event) -> None:
    hung_up = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    async with AsyncExitStack() as started:
        starting = asyncio.create_task(started.enter_async_context(running(config, hung_up)))
        stopping = asyncio.create_task(stop.wait())
        await asyncio.wait([starting, stopping], return_when=asyncio.FIRST_COMPLETED)
        if starting.cancel():  # a long recovery need not be finished first
            log.info("stopping")
            with suppress(asyncio.CancelledError):
                await starting
            return
        engine = starting.result()
        if isinstance(config.journal, str):
            watch = start_task("journal watch", _stop_if_deposed(engine, stop), engine.venue.fail)
            started.callback(watch.cancel)
        end_start_up()
        log.info(
            "ready",
            fix=str(config.fix.listen),
            http=config.http_url,
            mqtt=config.mqtt.url or str(config.mqtt.listen),
            clock=engine.venue.clock_mode,
        )
        await stopping
        log.info("stopping")


def run(main: Coroutine[Any, Any, None], stop: asyncio.Event) -> None:
    """Run on uvloop. SIGTERM and SIGINT set `stop`, so nothing is cut off half done."""

    async def guarded() -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await main

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
    sys.setswitchinterval(0.001)  # a commit's thread needs the GIL several times, each briefly
    uvloop.run(guarded())
