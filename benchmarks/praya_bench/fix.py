"""The flow over one FIX session: its journal and its orders both go through the log."""

import asyncio
import re
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from pathlib import Path

from librt.strings import BytesWriter

from praya.files.lobster import FIRM, SERIES
from praya.fix.outgoing import OutgoingMessages, address
from praya.fix.session import EXCHANGE
from praya.fix.values import read_millionths, write_millionths
from praya.runtime.log.sessions import now_ms
from praya.runtime.ports import free_port
from praya.v1.orders_wire import VALIDITY_FAK, Amend, Enter
from praya_bench import BenchError
from praya_bench.flow import FIRST_ID, TICK, Flow
from praya_bench.load import Route
from praya_bench.processes import HOST, serving
from praya_bench.shard import USER
from praya_bench.stack import found_plain_venue
from praya_bench.steps import FlowTrade

# Only the answer to a new order has the first, and to a cancel or a replacement the second.
_ANSWERS = (b"\x01150=0\x01", b"\x0141=")
_FILL = re.compile(
    rb"\x0111=(\d+)[.\d]*\x01150=F\x01[^\x01]+\x01[^\x01]+\x0132=(\d+)\x0131=([\d.]+)"
)
_TROUBLE = re.compile(rb"\x01(?:35=[35j]|150=8)\x01.*?\x0158=([^\x01]*)", re.DOTALL)
_HEARTBEAT_S = 300
_READ_BYTES = 1 << 20


class FixRoute(Route):
    """It counts answers as they come, and reads them only while the clock is stopped."""

    name = "one FIX session"

    def __init__(self, flow: Flow, writer: asyncio.StreamWriter, password: str) -> None:
        super().__init__()
        self._flow = flow
        self._writer = writer
        self._out = OutgoingMessages(address(FIRM.encode(), EXCHANGE), 1, now_ms())
        self._out.send(
            "A", EncryptMethod=0, HeartBtInt=_HEARTBEAT_S, Username=USER, Password=password
        )
        writer.write(self._out.take())
        self._bodies: list[tuple[bytes, bytes]] = []
        self._ready: list[bytes] = []
        self._next = 0
        self._laps_prepared = 0
        self._heard: list[bytes] = []
        self._fills: list[tuple[bytes, bytes, bytes]] = []
        self._trades: defaultdict[int, list[FlowTrade]] = defaultdict(list)
        self._laps_checked = 0

    def prepare(self, count: int) -> None:
        self._check_laps((self.answered - 1) // len(self._flow.steps) - 1)
        del self._bodies[: self._next]
        while len(self._bodies) < count:
            self._bodies += self._lap(self._laps_prepared)
            self._laps_prepared += 1
        out, self._ready, self._next = self._out, [], 0
        out.next_number = self.sent + 2
        out.set_time(now_ms())
        for kind, body in self._bodies[:count]:
            out.begin(kind).write(body)
            out.end()
            self._ready.append(out.take())

    async def transmit(self, count: int) -> None:
        self._next += count
        self._writer.write(b"".join(self._ready[self._next - count : self._next]))

    async def listen(self, reader: asyncio.StreamReader) -> None:
        rest = b""
        while data := await reader.read(_READ_BYTES):
            whole, end, rest = (rest + data).rpartition(b"\x0110=")
            self._heard.append(whole + end)
            if answers := sum(map(whole.count, _ANSWERS)):
                self.heard(self.answered + answers)
        self._check_laps(0)
        raise BenchError("the gateway hung up")

    async def finish(self) -> int:
        """Completes the last pass, and checks the trades of all. Gives the number of passes."""
        # One more, whose answer comes after the last pass's last fill.
        rest = -self.sent % len(self._flow.steps) + 1
        self.prepare(rest)
        await self.send(rest)
        await self.drain()
        self._check_laps(self.sent // len(self._flow.steps))
        return self._laps_checked

    def _lap(self, lap: int) -> list[tuple[bytes, bytes]]:
        bodies = []
        terms: dict[str, str] = {}
        names: dict[str, str] = {}
        for index, action in enumerate(self._flow.actions(lap)):
            ref, name = action.ref, f"{action.ref}.{index}"
            if isinstance(action, Enter):
                name, price = ref, BytesWriter()
                write_millionths(price, action.price)
                terms[ref] = f"54={action.side}|40=2|44={price.getvalue().decode()}|"
                time_in_force = 3 if action.validity == VALIDITY_FAK else 0
                kind, rest = b"D", f"{terms[ref]}38={action.qty}|59={time_in_force}|"
            elif isinstance(action, Amend):
                kind, rest = b"G", f"41={names[ref]}|{terms[ref]}38={action.qty}|"
            else:
                kind, rest = b"F", f"41={names.get(ref, ref)}|{terms.get(ref, '')[:5]}"
            names[ref] = name
            body = f"11={name}|55={SERIES}|{rest}60=20270301-02:00:00.000|"
            bodies.append((kind, body.replace("|", "\x01").encode()))
        return bodies

    def _check_laps(self, laps: int) -> None:
        heard, self._heard = self._heard, []
        for data in heard:
            if trouble := _TROUBLE.search(data):
                raise BenchError(f"{self.name} was told: {trouble[1].decode()}")
            self._fills += _FILL.findall(data)
        fills, paired = self._fills, len(self._fills) // 2 * 2
        for (one, qty, price), (other, *same) in zip(fills[:paired:2], fills[1::2], strict=True):
            if same != [qty, price]:
                raise BenchError(f"{self.name} reported two different sides of one trade")
            resting, incoming = sorted((int(one), int(other)))
            trade = FlowTrade(read_millionths(price) // TICK, int(qty), resting, incoming)
            self._trades[(incoming - FIRST_ID) // self._flow.orders].append(trade)
        del fills[:paired]
        while self._laps_checked < laps:
            lap = self._laps_checked
            self._flow.check(self.name, lap, self._trades.pop(lap, []))
            self._laps_checked += 1


@asynccontextmanager
async def fix_session(url: str, folder: Path, flow: Flow) -> AsyncIterator[FixRoute]:
    settings, password = await found_plain_venue(url, f"{folder.name}.fix.", flow)
    port = free_port()
    # The session's own window holds its orders back, so none need be refused while matching lags.
    gateway = {"grpc_port": 0, "fix_port": port, "index_dir": folder / "index", "lag_ms": 60_000}
    async with serving(settings, folder, {"matching": {}, "gateway": gateway}):
        reader, writer = await asyncio.open_connection(HOST, port, limit=_READ_BYTES)
        with closing(writer):
            route = FixRoute(flow, writer, password)
            if b"\x0135=A\x01" not in await reader.readuntil(b"\x0110="):
                raise BenchError("the gateway refused the FIX session's Logon")
            async with route.depending_on(route.listen(reader)):
                yield route
