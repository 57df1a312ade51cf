"""Programs from conda-forge, fetched once into the cache. It needs neither root nor conda."""

import asyncio
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from praya.local.cache import ToolError, cache_folder, cached


def programs(name: str, packages: Sequence[str], what: str) -> Path:
    """The `bin` of the cache's folder `name`. `what` names the programs in messages."""

    def fill(folder: Path) -> None:
        # In a thread of its own, as the caller's may be running an event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _install(folder, packages, what)).result()

    return cached(name, fill) / "bin"


async def _install(folder: Path, packages: Sequence[str], what: str) -> None:
    needs = f"this needs {what}"
    try:
        import rattler
    except ImportError:
        raise ToolError(
            f"{needs}: put them on PATH, or `pip install py-rattler` for Praya to fetch them"
        ) from None
    print(f"Fetching {what} from conda-forge, once, into {folder}", file=sys.stderr)
    downloads = cache_folder() / "conda"
    try:
        records = await rattler.solve(
            ["conda-forge"],
            packages,
            gateway=rattler.Gateway(cache_dir=downloads / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(records, folder, downloads / "packages", show_progress=False)
    except Exception as error:  # Its exceptions share no other base.
        raise ToolError(f"{needs}, and conda-forge could not supply them: {error}") from error
