"""A child process that cannot outlive this one, even if this one is killed."""

import signal
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Self

# Its input closes when this process ends, however that happens. It then kills its process group.
_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class Child:
    """It has a process group of its own, so Ctrl-C leaves the parent to stop things in order."""

    def __init__(
        self,
        command: Sequence[str | Path],
        output: IO[bytes] | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self._guard = subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0)
        try:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                process_group=self._guard.pid,
            )
        except BaseException:
            self._guard.communicate()
            raise

    @property
    def pid(self) -> int:
        return self.process.pid

    def stop(self, patience_s: float = 15) -> int:
        """SIGTERM, and SIGKILL if that is not enough. Gives the exit status."""
        self.process.terminate()
        self.process.send_signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(patience_s)
        return self.kill()

    def kill(self) -> int:
        self.process.kill()
        if self._guard.returncode is None:
            self._guard.communicate()
        return self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
