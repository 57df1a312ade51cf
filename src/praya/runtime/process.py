"""A process that runs services until it is told to stop."""

import asyncio
import gc
import inspect
import logging
import signal
from collections.abc import Callable, Coroutine, Sequence
from contextlib import AsyncExitStack
from typing import Any

from praya.runtime.ports import address
from praya.runtime.rpc import tls
from praya.runtime.service import Service
from praya.runtime.settings import Settings
from praya.runtime.status import status_server
from praya.tasks import running

_BUFFER_BYTES = 4 * 1024 * 1024

logger = logging.getLogger("praya.process")


def new_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


def tune_collector() -> None:
    """Spares the collector what was loaded at start, and makes its passes rare.

    A batch of orders makes thousands of objects that reference counts alone free. At the default
    threshold each batch would set off several passes, and every so often a walk of the whole book.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def keep_buffers() -> None:
    """Once it has freed a block of this size, glibc keeps smaller ones for reuse (see mallopt(3),
    M_MMAP_THRESHOLD). Otherwise each large record is built in new pages, with a fault for each."""
    bytes(_BUFFER_BYTES)


def run(main: Coroutine[Any, Any, object]) -> None:
    """Runs `main`. SIGTERM or SIGINT cancels it, which unwinds it and counts as a clean stop."""

    async def until_signal() -> None:
        task = asyncio.create_task(main)
        stopping = False

        def stop(number: signal.Signals) -> None:
            nonlocal stopping
            # Ctrl-C reaches both a supervisor and its child, which so gets two signals.
            if not stopping:
                stopping = True
                logger.info("stopping on %s", number.name)
                task.cancel()

        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop, number)
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    tune_collector()
    keep_buffers()
    with asyncio.Runner(loop_factory=new_loop) as runner:
        runner.run(until_signal())


async def serve(
    services: Sequence[Service],
    settings: Settings,
    on_ready: Callable[[int], object] | None = None,
) -> None:
    """Starts the services in order and runs them until cancelled, or raises when one fails.

    `on_ready`, plain or async, is called with the status port once all are ready.
    """

    async def announce(port: int) -> None:
        for service in services:
            await service.wait_ready()
        logger.info("ready")
        if on_ready is not None and inspect.isawaitable(result := on_ready(port)):
            await result

    async with AsyncExitStack() as stack:
        secure = tls.server_context(settings)
        status = status_server(settings.host, settings.status_port, services, secure)
        port = await stack.enter_async_context(status)
        url = f"{settings.web_scheme}://{address(settings.host, port)}"
        logger.info("serving status", extra={"url": url})
        for service in services:
            gauge = service.metrics.gauge
            gauge("site_info", "Always 1; names its site", site=settings.site).set(1)
            tls.measure(settings, service.metrics)
            await stack.enter_async_context(service)
        async with running(*(each.wait_failed() for each in services), announce(port)) as tasks:
            await asyncio.gather(*tasks)
