"""QuickFIX, the C++ engine, from Debian's packages. It is fetched and compiled against once."""

import asyncio
import hashlib
import shutil
import subprocess
from contextlib import asynccontextmanager
from pathlib import Path

from praya.local.cache import cached
from tests.support.debian import run, unpack
from tests.support.fix import parse

SOURCE = Path(__file__).with_name("client.cpp")
DICTIONARY = Path(__file__).parents[2] / "examples/fix/praya-fix44.xml"


def program():
    digest = hashlib.sha256(SOURCE.read_bytes()).hexdigest()[:12]
    return cached(f"quickfix-client-{digest}", _build) / "client"


def _build(folder):
    assert shutil.which("g++"), "The tests need g++, to build a QuickFIX client"
    flags = []
    # Without apt, QuickFIX must be installed where the compiler looks.
    if shutil.which("apt-get"):
        unpack(folder, r"libquickfix(-dev|\d\w*)")
        lib = next(folder.glob("usr/lib/**/libquickfix.so")).parent
        flags = [f"-I{folder}/usr/include", f"-L{lib}", f"-Wl,-rpath,{lib}"]
    # Its headers have exception specifications, which C++17 took away.
    run(
        "g++", "-std=c++14", "-w", SOURCE, *flags, "-lquickfix", "-pthread", "-o", folder / "client"
    )


@asynccontextmanager
async def connection(settings):
    """One connection. Gives a function that waits for what happens next: a kind and a message."""
    process = await asyncio.create_subprocess_exec(
        await asyncio.to_thread(program), stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    usual = {
        "ConnectionType": "initiator",
        "BeginString": "FIX.4.4",
        "TargetCompID": "PRAYA",
        "SocketConnectHost": "127.0.0.1",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "HeartBtInt": 30,
        "DataDictionary": DICTIONARY,
    }
    lines = [f"{name}={value}" for name, value in (usual | settings).items()]
    process.stdin.write("\n".join(["[SESSION]", *lines, ".\n"]).encode())

    async def happening():
        line = await asyncio.wait_for(process.stdout.readline(), 30)
        kind, _, rest = line.removesuffix(b"\n").partition(b" ")
        return kind.decode(), None if kind == b"down" else parse(rest)[0]

    try:
        yield happening
    finally:
        process.stdin.close()
        await process.wait()


if __name__ == "__main__":
    print(program())
