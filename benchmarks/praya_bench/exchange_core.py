"""exchange-core, an open matching engine in Java, driven through ExchangeCoreBench.java."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import as_file, files
from pathlib import Path

from praya.local.java import classpath, java
from praya_bench import BenchError
from praya_bench.flow import Flow
from praya_bench.steps import FlowTrade

JARS = ("exchange.core2:exchange-core:0.5.3",)
BOOK = "book"
# The wait strategy, the ring's size, and a group's most commands and nanoseconds. The first sizes
# are those of exchange-core's throughput preset, and the last its default.
API_SETTINGS = (
    "api YIELDING 65536 4096 4000000",
    "api BLOCKING 65536 4096 4000000",
    "api BUSY_SPIN 65536 4096 4000000",
    "api YIELDING 16384 256 10000",
)
_MAIN = "ExchangeCoreBench"
_OPENED = ("sun.nio.ch", "java.lang", "java.lang.reflect", "java.nio")
_JVM_OPTIONS = (
    "-Xms1g",
    "-XX:+UseParallelGC",
    *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED),
    *(f"--add-exports=java.base/jdk.internal.{name}=ALL-UNNAMED" for name in ("ref", "misc")),
)


class ExchangeCore:
    """Compiles the driver into a folder, and writes the flow there for it."""

    def __init__(self, flow: Flow, folder: Path) -> None:
        self._flow = flow
        self._folder = folder
        self._steps = folder / "flow.txt"
        self._steps.write_text("".join("{:d} {} {} {} {}\n".format(*step) for step in flow.steps))
        with as_file(files(__package__) / f"{_MAIN}.java") as source:
            options = ["-proc:none", "-cp", classpath(JARS), "-d", str(folder)]
            done = subprocess.run([java("javac"), *options, source], capture_output=True, text=True)
        if done.returncode:
            raise BenchError(f"javac could not compile {source.name}: {done.stderr.strip()}")

    @contextmanager
    def running(self, setting: str) -> Iterator["Driver"]:
        """A JVM of its own. Should this process die, it sees its input close and ends too."""
        path = f"{classpath(JARS)}:{self._folder}"
        arguments = [str(self._steps), *setting.split()]
        command = [str(java()), *_JVM_OPTIONS, "-cp", path, _MAIN, *arguments]
        output = self._folder / "exchange-core.log"
        pipe = subprocess.PIPE
        with (
            output.open("wb") as errors,
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors) as process,
        ):
            try:
                yield Driver(f"exchange-core ({setting})", self._flow, process, output)
            finally:
                process.kill()


class Driver:
    def __init__(self, name: str, flow: Flow, process: subprocess.Popen[bytes], log: Path) -> None:
        if process.stdin is None or process.stdout is None:
            raise ValueError("the process needs pipes")
        self.name = name
        self._flow = flow
        self._input, self._output = process.stdin, process.stdout
        self._log = log

    def run(self, lap: int) -> tuple[float, list[FlowTrade]]:
        with suppress(BrokenPipeError):
            self._input.write(b"%d\n" % self._flow.first_id(lap))
            self._input.flush()
        answer = self._output.readline()
        if not answer:
            raise BenchError(f"{self.name} stopped: {self._log.read_text().strip()}")
        nanoseconds, *fields = map(int, answer.split())
        return nanoseconds / 1e9, [
            FlowTrade(*fields[at : at + 4]) for at in range(0, len(fields), 4)
        ]
