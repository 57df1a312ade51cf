"""Waiting for a condition, rather than for a time."""

import asyncio
import inspect


async def until(condition, patience_s=30):
    """Gives the first true result of `condition`, which may be async."""
    async with asyncio.timeout(patience_s):
        while True:
            result = condition()
            if inspect.isawaitable(result):
                result = await result
            if result:
                return result
            await asyncio.sleep(0.005)
