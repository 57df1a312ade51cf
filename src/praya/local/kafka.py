"""A one-node Apache Kafka on loopback, with its data in a folder."""

import fcntl
import subprocess
import time
import uuid
from base64 import urlsafe_b64encode
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from praya.local.cache import ToolError
from praya.local.child import Child
from praya.local.java import classpath, java
from praya.runtime.ports import check_free, free_port

JARS = ("org.apache.kafka:kafka_2.13:4.4.0", "org.slf4j:slf4j-simple:1.7.36")
_HOST = "127.0.0.1"
_START_TIMEOUT_S = 600
_STARTED = b"Kafka Server started"

_JVM_OPTIONS = (
    # On a few cores, the simple collector and compiler need no warm-up and give a lower p99.
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    # Collections then pause it for a third as long.
    "-Xmn16m",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd'T'HH:mm:ss.SSSZ",
)

_PROPERTIES = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    "auto.create.topics.enable": "false",
    "log.retention.ms": -1,
    "log.cleaner.dedupe.buffer.size": 2 * 1024 * 1024,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    # Left to the kernel. At Kafka's 100 KB, a large record waits on TCP acknowledgements.
    "socket.send.buffer.bytes": -1,
    "socket.receive.buffer.bytes": -1,
    # It has no replica to keep a record through a power cut, so it flushes before it acknowledges.
    "log.flush.interval.messages": 1,
    # A lone broker has nobody to hand over to, so it gains nothing by being given up early.
    "broker.session.timeout.ms": 2000,
}

NO_FLUSH = {"log.flush.interval.messages": 2**63 - 1}
"""Kafka's own default, for a broker that has replicas or stands in for one that has."""

# With these, a fault is noticed in about two seconds. A broker that was also the active controller
# costs an election first, and then a whole session.
TIMINGS_MS = {
    "broker.heartbeat.interval.ms": 200,
    "broker.session.timeout.ms": 1200,
    "controller.quorum.fetch.timeout.ms": 1000,
    "controller.quorum.election.timeout.ms": 250,
    "controller.quorum.election.backoff.max.ms": 250,
    "controller.quorum.request.timeout.ms": 1000,
    "controller.socket.timeout.ms": 1000,
    "replica.lag.time.max.ms": 3000,
    "replica.fetch.backoff.ms": 100,
    "replica.socket.timeout.ms": 2000,
    "socket.connection.setup.timeout.ms": 1000,
    "socket.connection.setup.timeout.max.ms": 1000,
}


def new_cluster_id() -> str:
    return urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class LocalKafka:
    """`with LocalKafka(folder) as kafka:` runs it. It can be stopped and started again.

    A port left at 0 is a free one. `start` and `stop` block for seconds.
    """

    def __init__(
        self,
        folder: Path,
        port: int = 0,
        controller_port: int = 0,
        properties: Mapping[str, object] | None = None,
        format_options: Sequence[str] = (),
        cluster_id: str = "",
    ) -> None:
        self.folder = folder.absolute()
        self.port = port or free_port()
        self.controller_port = controller_port or free_port()
        self.output = self.folder / "kafka.log"
        self.child: Child | None = None
        self._properties = properties or {}
        self._format_options = format_options
        self._cluster_id = cluster_id or new_cluster_id()
        self._running = ExitStack()

    @property
    def url(self) -> str:
        return f"kafka://{_HOST}:{self.port}"

    def start(self) -> None:
        """Returns once it serves clients."""
        command = [str(java()), *_JVM_OPTIONS, "-cp", classpath(JARS)]
        with ExitStack() as stack:
            self._lock_folder(stack)
            check_free(_HOST, self.port)
            check_free(_HOST, self.controller_port)
            settings = self._write_settings()
            self._format(command, settings)
            if self.output.exists():
                self.output.replace(self.output.with_suffix(".log.1"))
            with self.output.open("wb") as output:
                child = Child([*command, "kafka.Kafka", settings], output)
            stack.callback(child.kill)
            self._wait_started(child)
            self.child, self._running = child, stack.pop_all()

    def stop(self) -> None:
        if self.child is not None:
            self.child.stop()
        self.kill()

    def kill(self) -> None:
        """Stops it as a crash would."""
        self._running.close()
        self.child = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _lock_folder(self, stack: ExitStack) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = stack.enter_context((self.folder / "lock").open("w"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Closing is not enough: a child that another thread is starting has a copy until exec.
            stack.callback(fcntl.flock, lock, fcntl.LOCK_UN)
        except BlockingIOError:
            raise ToolError(
                f"another Kafka is using {self.folder}: stop it, or use another folder"
            ) from None
        except OSError as error:
            raise ToolError(f"cannot keep Kafka's data in {self.folder}: {error}") from error

    def _write_settings(self) -> Path:
        clients = f"PLAINTEXT://{_HOST}:{self.port}"
        data = str(self.folder / "data")
        if "," in data:
            raise ToolError(f"Kafka cannot use a folder with a comma in its path: {self.folder}")
        properties = {
            **TIMINGS_MS,
            **_PROPERTIES,
            "listeners": f"{clients},CONTROLLER://{_HOST}:{self.controller_port}",
            "advertised.listeners": clients,
            "controller.quorum.voters": f"1@{_HOST}:{self.controller_port}",
            "log.dirs": _escape(data),
            **self._properties,
        }
        path = self.folder / "server.properties"
        path.write_text("".join(f"{name}={value}\n" for name, value in properties.items()))
        return path

    def _format(self, command: list[str], settings: Path) -> None:
        if (self.folder / "data/meta.properties").exists():
            return
        arguments = ["format", f"--cluster-id={self._cluster_id}", f"--config={settings}"]
        arguments += self._format_options
        result = subprocess.run(
            [*command, "kafka.tools.StorageTool", *arguments], capture_output=True, text=True
        )
        if result.returncode:
            reason = (result.stderr or result.stdout).strip().partition("\n")[0]
            raise ToolError(f"Kafka could not prepare {self.folder}: {reason}")

    def _wait_started(self, child: Child) -> None:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while _STARTED not in self.output.read_bytes():
            if child.process.poll() is not None:
                raise ToolError(f"Kafka stopped as it started: see {self.output}")
            if time.monotonic() > deadline:
                raise ToolError(f"Kafka did not start in {_START_TIMEOUT_S} s: see {self.output}")
            time.sleep(0.05)


def _escape(text: str) -> str:
    """Java reads a properties file as Latin-1, with UTF-16 escapes for the rest."""
    return "".join(
        character
        if character.isascii() and character.isprintable() and character != "\\"
        else "\\u" + character.encode("utf-16-be").hex(" ", 2).replace(" ", "\\u")
        for character in text
    )
