"""Runs Kafka and a process for each service, and starts again whichever dies."""

import asyncio
import http.client
import json
import re
import secrets
import shlex
import signal
import ssl
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Final, TypeVar

from praya.bus import open_log
from praya.bus.log import Log
from praya.cli.progress import say
from praya.cli.venue import archiver
from praya.cli.venue.local_venue import HOST, Demo, choose_ports, open_doors, set_up
from praya.cli.venue_files import CLEARING_FOLDER
from praya.client.logins import FILE_NAME
from praya.local.child import Child
from praya.local.kafka import LocalKafka
from praya.runtime.errors import ServiceError
from praya.runtime.logs import configure_logging
from praya.runtime.settings import Settings
from praya.sites.acts import SiteCommands
from praya.sites.founding import HaltSettings, settle_halts
from praya_control.audit.audit_log import SET_UP

PROCESSES_FILE: Final = "processes.json"
_MATCHING_STATUS_OFFSET: Final = 20
_READY_S_MAX: Final = 300
_POLL_S: Final = 0.05
# A process that keeps dying young is started again ever more slowly.
_YOUNG_S: Final = 10
_PAUSES_S: Final = (0, 0, 0, 1, 2, 5)
_OUTPUT_BYTES_MAX: Final = 16 * 1024 * 1024
_HALTED: Final = re.compile(r"^praya_halted\{.*\} 1", re.MULTILINE)
_STOP_SIGNALS: Final = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

T = TypeVar("T")


class _ClusterProcess:
    """One `praya` command. Only a service has a status port."""

    def __init__(self, name: str, arguments: list[str], folder: Path, status_port: int = 0) -> None:
        self.name = name
        self.status_port = status_port
        self.output = folder / "logs" / f"{name}.log"
        self.command = [sys.executable, "-P", "-m", "praya", *arguments]
        self._early_deaths = 0
        self._due_at: float | None = None
        self._start()

    def _start(self) -> None:
        self.output.parent.mkdir(exist_ok=True)
        if self.output.exists() and self.output.stat().st_size > _OUTPUT_BYTES_MAX:
            self.output.replace(self.output.with_suffix(".log.1"))
        with self.output.open("ab") as output:
            self.child = Child(self.command, output)
        self._started_at = time.monotonic()

    def mend(self) -> bool:
        """Says whether it started the process again."""
        status, now = self.child.process.poll(), time.monotonic()
        if status is None:
            return False
        if self._due_at is None:
            self.child.kill()
            self._early_deaths = self._early_deaths + 1 if now - self._started_at < _YOUNG_S else 0
            self._due_at = now + _PAUSES_S[min(self._early_deaths, len(_PAUSES_S) - 1)]
        if now < self._due_at:
            return False
        self._due_at = None
        self._start()
        say(f"{self.name} {_ending(status)}, and is started again as pid {self.child.pid}.")
        return True

    def wait_ready(self) -> None:
        deadline = time.monotonic() + _READY_S_MAX
        while self.page("/readyz") is None:
            if (status := self.child.process.poll()) is not None:
                last = self.output.read_text(errors="replace").strip().rpartition("\n")[2]
                raise ServiceError(f"{self.name} {_ending(status)}; {self.output} ends: {last}")
            if time.monotonic() > deadline:
                raise ServiceError(f"{self.name} is not ready in {_READY_S_MAX} s: {self.output}")
            time.sleep(_POLL_S)

    def page(self, path: str) -> str | None:
        """One of its status pages, or None if that fails."""
        settings, port = Settings.load(), self.status_port
        probe = http.client.HTTPConnection(HOST, port, timeout=1)
        if settings.tls_cert:
            trusted = ssl.create_default_context(cafile=settings.tls_ca)
            probe = http.client.HTTPSConnection(HOST, port, timeout=1, context=trusted)
        try:
            with closing(probe):
                probe.request("GET", path)
                response = probe.getresponse()
                return response.read().decode() if response.status == http.HTTPStatus.OK else None
        except (OSError, http.client.HTTPException):
            return None

    def stop(self) -> None:
        self.child.stop()


def run_cluster(demo: Demo, port_base: int) -> None:
    configure_logging("warning")
    for number in _STOP_SIGNALS:
        # Under nohup, the terminal's closing is no reason to stop.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        with ExitStack() as running:
            try:
                _run(demo, port_base, running)
            finally:
                _ignore_signals()
    except KeyboardInterrupt:
        say("Stopped.")


def _interrupt(*_: object) -> None:
    _ignore_signals()
    raise KeyboardInterrupt


def _ignore_signals() -> None:
    """A second Ctrl-C must not cut the clearing up short."""
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _run(demo: Demo, port_base: int, running: ExitStack) -> None:
    folder = demo.folder.absolute()
    ports = choose_ports(port_base, [0, 1, 2, 3, 10, 11])
    gateway_port, control_port, gateway_status, control_status, broker, controller = ports
    listing = folder / PROCESSES_FILE
    running.callback(listing.unlink, missing_ok=True)
    say("Starting Kafka. The first time, it is downloaded.")
    kafka = running.enter_context(LocalKafka(folder / "kafka", broker, controller))
    settings = Settings.load(log=kafka.url)
    shards = _with_log(settings, lambda log: set_up(log, demo, gateway_port, control_port))

    halts, why = HaltSettings.load(), "setting up the venue"
    _with_log(settings, lambda log: settle_halts(SiteCommands(log, shards, SET_UP, why), halts))
    _with_log(settings, lambda log: archiver.begin_archive(log, shards, folder))

    processes: list[_ClusterProcess] = []
    more = choose_ports(port_base, [4, 5, 6, 7, 8, 9, 12, 13, 14, 15, 16, 17])
    risk_port, risk_status, clearing, clearing_status, terminal, fix_port = more[:6]
    market, market_status, statistics, statistics_status, console, binary_port = more[6:]
    ports += more
    key = folder / "service.key"
    if not (key.exists() and key.stat().st_size):
        key.touch(0o600)
        key.write_text(secrets.token_hex(32))

    def start(name: str, status_port: int, *arguments: object) -> None:
        words = [*map(str, arguments), "--log", kafka.url, "--shards", str(shards)]
        words += ["--service-key-file", str(key), "--risk-address", f"{HOST}:{risk_port}"]
        words += ["--marketdata-address", f"{HOST}:{market}"]
        words += ["--statistics-address", f"{HOST}:{statistics}"]
        words += ["--clearing-address", f"{HOST}:{clearing}"]
        # With --standby, this copy and one that someone starts by hand take turns at the ports.
        words += ["--host", HOST, "--status-port", str(status_port), "--standby"]
        processes.append(_ClusterProcess(name, ["serve", *words], folder, status_port))
        running.callback(processes[-1].stop)

    offsets = [_MATCHING_STATUS_OFFSET + shard for shard in range(shards)]
    for shard, port in enumerate(choose_ports(port_base, offsets)):
        start(f"matching-{shard}", port, "matching", "--shard", shard)
    start("risk", risk_status, "risk", "--port", risk_port)
    start("marketdata", market_status, "marketdata", "--port", market)
    start("statistics", statistics_status, "statistics", "--port", statistics)
    ledger = folder / CLEARING_FOLDER
    start("clearing", clearing_status, "clearing", "--port", clearing, "--clearing-dir", ledger)
    index = folder / "index"
    doors = ["--port", gateway_port, "--terminal-port", terminal, "--fix-port", fix_port]
    doors += ["--binary-port", binary_port]
    start("gateway", gateway_status, "gateway", *doors, "--index-dir", index)
    skip = "--skip-closed" if demo.skip_closed else "--no-skip-closed"
    doors = ["--port", control_port, "--console-port", console]
    start("control", control_status, "control", *doors, skip)
    for process in processes:
        process.wait_ready()
    words = ["archive", str(folder / archiver.FOLDER), "--log", kafka.url]
    words += ["--logins", str(folder / FILE_NAME), "--every", str(archiver.EVERY_S)]
    processes.append(_ClusterProcess("archive", words, folder))
    running.callback(processes[-1].stop)

    lines = _with_log(settings, lambda log: open_doors(log, demo, binary_port, fix_port))
    lines.append(f"  terminal {settings.web_scheme}://{HOST}:{terminal}, in a browser")
    lines.append(f"  console  {settings.web_scheme}://{HOST}:{console}, for the staff")
    entries = _write_listing(listing, kafka, processes)
    say("\n".join([*lines, f"  log      {kafka.url}", f"The processes, also in {listing}:"]))
    for name, entry in entries.items():
        say(f"  {name:<11} pid {entry['pid']:<8} {entry['output']}")
        if "command" in entry:
            say(f"    {entry['status']}\n    {entry['command']}")
    gateway = next(process for process in processes if process.name == "gateway")
    if _HALTED.search(gateway.page("/metrics") or ""):
        say("Trading is halted for now, as after any outage. `praya admin end-halt` ends that.")
    say("One that dies is started again. Ctrl-C stops them all.")
    while True:
        time.sleep(_POLL_S)
        if any([_mend_kafka(kafka), *(process.mend() for process in processes)]):
            _write_listing(listing, kafka, processes)


def _with_log(settings: Settings, work: Callable[[Log], Awaitable[T]]) -> T:
    async def main() -> T:
        async with await open_log(settings) as log:
            return await work(log)

    return asyncio.run(main())


def _mend_kafka(kafka: LocalKafka) -> bool:
    status = kafka.child.process.poll() if kafka.child else None
    if status is None:
        return False
    say(f"Kafka {_ending(status)}, and is started again.")
    kafka.kill()
    kafka.start()
    return True


def _write_listing(
    file: Path, kafka: LocalKafka, processes: list[_ClusterProcess]
) -> dict[str, dict[str, object]]:
    entries: dict[str, dict[str, object]] = {
        "kafka": {"pid": kafka.child and kafka.child.pid, "output": str(kafka.output)}
    }
    for process in processes:
        entries[process.name] = {"pid": process.child.pid, "output": str(process.output)}
        if not process.status_port:
            continue
        entries[process.name] |= {
            "status": f"{Settings.load().web_scheme}://{HOST}:{process.status_port}/readyz",
            "command": shlex.join(process.command),
        }
    draft = file.with_suffix(".draft")
    draft.write_text(json.dumps(entries, indent=2) + "\n")
    draft.replace(file)
    return entries


def _ending(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
