"""QuickFIX/J, a FIX engine that Praya has no part in, as a client for the tests and the drill.

async with QuickFix(configuration(addresses, [Login("AAA", "AAA", password)])) as engine:
    session = engine["AAA"]
    await session.up.wait()
    session.send("D", ClOrdID="1", Symbol="SAMPLE", Side=1, OrderQty=1, OrdType=2, Price="99.5")
    message = await session.heard.get()

It validates all that it reads, goes round the addresses until one takes its Logon, and resends what
it is asked for. What is sent while it is down goes when it is up again.
"""

import asyncio
import hashlib
import subprocess
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Final, NamedTuple, Self

from praya.fix.compose import compose
from praya.fix.dictionary import dictionary
from praya.fix.message import FixMessage
from praya.fix.parser import Parser
from praya.local.cache import ToolError, cached
from praya.local.java import classpath, java
from praya.tasks import cancel

JARS: Final = (
    "org.quickfixj:quickfixj-core:2.3.1",
    "org.quickfixj:quickfixj-messages-fix44:2.3.1",
    "org.slf4j:slf4j-simple:1.7.36",
)
STANDARD_DICTIONARY: Final = "FIX44.xml"
"""QuickFIX/J's own, which it finds in its jars."""
_MAIN: Final = "FixClient"
_DICTIONARY: Final = "praya-fix44.xml"
_JVM_OPTIONS: Final = (
    "-Xmx256m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=off",
)
_LINE_BYTES_MAX: Final = 1024 * 1024
_STOP_S: Final = 5.0


class Login(NamedTuple):
    firm: str
    user: str
    password: str
    drop_copy: bool = False
    """Its session is then called `FIRM/DROPCOPY`, rather than `FIRM`."""
    dictionary: str = ""
    """What it validates against, if not Praya's dictionary."""


def configuration(
    addresses: Sequence[str],
    logins: Sequence[Login],
    heartbeat_s: int = 1,
    logon_s: int = 5,
) -> str:
    lines = [
        "[DEFAULT]",
        "ConnectionType=initiator",
        "BeginString=FIX.4.4",
        "TargetCompID=PRAYA",
        "NonStopSession=Y",
        f"HeartBtInt={heartbeat_s}",
        "ReconnectInterval=1",
        f"LogonTimeout={logon_s}",
        "UseDataDictionary=Y",
    ]
    for index, address in enumerate(addresses):
        host, _, port = address.rpartition(":")
        lines += [
            f"SocketConnectHost{index or ''}={host}",
            f"SocketConnectPort{index or ''}={port}",
        ]
    for login in logins:
        lines += ["[SESSION]", f"SenderCompID={login.firm}"]
        lines += [f"LogonTag=553={login.user}", f"LogonTag1=554={login.password}"]
        lines += [f"DataDictionary={login.dictionary or prepare() / _DICTIONARY}"]
        lines += ["TargetSubID=DROPCOPY"] * login.drop_copy
    return "\n".join(lines)


def over_tls(authority: Path, folder: Path) -> list[str]:
    """More lines for a session, by which it trusts that authority. Their store goes in `folder`."""
    # The store holds only a public certificate, but Java wants a password.
    store, password = folder / "authority.jks", "public"
    store.unlink(missing_ok=True)
    where = "-keystore", store, "-storetype", "JKS", "-storepass", password
    command = java("keytool"), "-importcert", "-noprompt", "-file", authority, *where
    subprocess.run(command, check=True, capture_output=True)
    return ["SocketUseSSL=Y", f"SocketTrustStore={store}", f"SocketTrustStorePassword={password}"]


def prepare() -> Path:
    """Fetches the jars and compiles the client, once. Gives the folder that it is in."""
    source, xml = (files(__package__) / f"{_MAIN}.java").read_text(), dictionary()

    def fill(folder: Path) -> None:
        (folder / _DICTIONARY).write_text(xml)
        (folder / f"{_MAIN}.java").write_text(source)
        command = [str(java("javac")), "-proc:none", "-cp", classpath(JARS), f"{_MAIN}.java"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise ToolError(f"javac could not compile {_MAIN}.java: {done.stderr.strip()}")

    digest = hashlib.sha256(repr((source, xml, JARS)).encode()).hexdigest()[:12]
    return cached(f"fix-client-{digest}", fill)


class Initiator:
    """One of the engine's sessions."""

    def __init__(self, name: str, commands: asyncio.StreamWriter) -> None:
        self.up = asyncio.Event()
        self.logons = 0
        self.heard: asyncio.Queue[FixMessage] = asyncio.Queue()
        """What passed the engine's checks, in order and once each."""
        self.rejected: list[str] = []
        """The Rejects and BusinessMessageRejects that the engine sent."""
        self.errors: deque[str] = deque(maxlen=100)
        self._name = name
        self._commands = commands

    def send(self, kind: str, /, **values: object) -> None:
        """The values are as `compose` takes them."""
        self._command("send", b"35=%b\x01%b" % (kind.encode(), compose(kind, values)))

    def rewind(self, number: int) -> None:
        """Forgets what it has heard from that message on, and so asks for it again."""
        self._command("rewind", b"%d" % number)

    def take(self, kind: bytes, rest: bytes) -> None:
        if kind == b"heard":
            parser = Parser(_LINE_BYTES_MAX)
            parser.feed(rest)
            if message := parser.next():
                self.heard.put_nowait(message)
        elif kind == b"up":
            self.logons += 1
            self.up.set()
        elif kind == b"down":
            self.up.clear()
        else:
            (self.rejected if kind == b"rejected" else self.errors).append(rest.decode())

    def _command(self, kind: str, rest: bytes) -> None:
        self._commands.write(f"{self._name} {kind} ".encode() + rest + b"\n")


class QuickFix:
    """One JVM. Should this process die, it sees its input close and ends too."""

    def __init__(self, settings: str, folder: Path | None = None) -> None:
        """`settings` is a QuickFIX configuration, whose paths are from `folder`."""
        self._settings = settings
        self._folder = folder
        self._sessions: dict[str, Initiator] = {}

    async def __aenter__(self) -> Self:
        home = await asyncio.to_thread(prepare)
        self._process = await asyncio.create_subprocess_exec(
            *(java(), *_JVM_OPTIONS, "-cp", f"{classpath(JARS)}:{home}", _MAIN, home / _DICTIONARY),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._folder,
            limit=_LINE_BYTES_MAX,
            start_new_session=True,
        )
        if self._process.stdin is None or self._process.stdout is None:
            raise ToolError("QuickFIX/J started without its pipes")
        self._commands = self._process.stdin
        # The passwords go this way, so that they are in no file or command line.
        self._commands.write(f"{self._settings}\n.\n".encode())
        self._reading = asyncio.create_task(self._read(self._process.stdout))
        return self

    async def __aexit__(self, *_: object) -> None:
        self._commands.close()
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._process.wait(), _STOP_S)
        finally:
            with suppress(ProcessLookupError):
                self._process.kill()
            await self._process.wait()
            await cancel(self._reading)

    def __getitem__(self, name: str) -> Initiator:
        if name not in self._sessions:
            self._sessions[name] = Initiator(name, self._commands)
        return self._sessions[name]

    async def _read(self, output: asyncio.StreamReader) -> None:
        async for line in output:
            name, kind, rest = line.removesuffix(b"\n").split(b" ", 2)
            self[name.decode()].take(kind, rest)
