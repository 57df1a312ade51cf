import fcntl
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from praya.local.cache import ToolError, cached
from praya.local.child import Child
from praya.local.java import jars
from praya.local.kafka import LocalKafka
from praya.runtime.errors import ServiceError

PARENT = """
import sys
from praya.local.child import Child

child = Child(["sleep", "600"])
print("started", flush=True)
sys.stdin.read()
"""


def test_a_cache_folder_is_filled_once_and_never_left_half_full(tmp_path, monkeypatch):
    monkeypatch.setenv("PRAYA_CACHE", str(tmp_path))
    fills, together = [], threading.Barrier(4)

    def break_down(folder):
        (folder / "half").touch()
        raise ToolError("no network")

    def fetch(_):
        together.wait()
        return cached("tool", lambda folder: fills.append(list(folder.iterdir())))

    with pytest.raises(ToolError, match="no network"):
        cached("tool", break_down)
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(fetch, range(4))) == {tmp_path / "tool"}
    assert fills == [[]]


def test_a_coordinate_is_checked():
    with pytest.raises(ToolError, match="is not group:artifact:version"):
        jars(["a:b:</version>"])


def test_a_child_dies_with_a_parent_that_is_killed():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PARENT], **pipes) as parent:
        assert parent.stdout.readline() == b"started\n"
        parent.kill()
        # The child shares this pipe, which ends only when it does.
        assert parent.communicate(timeout=30)[0] == b""


def test_a_child_is_asked_to_stop():
    assert Child(["sleep", "600"]).stop() == -15


def test_a_second_broker_is_told_what_is_taken(kafka, tmp_path):
    with pytest.raises(ToolError, match="another Kafka is using"):
        LocalKafka(kafka.folder).start()
    with pytest.raises(ServiceError, match=f"port {kafka.port} on .* is in use"):
        LocalKafka(tmp_path, kafka.port).start()


def test_a_folder_is_freed_though_a_fork_has_a_copy_of_its_lock(kafka, tmp_path, monkeypatch):
    flock = fcntl.flock
    with ExitStack() as copies:

        def copy_and_lock(file, how):
            copies.callback(os.close, os.dup(file.fileno()))
            flock(file, how)

        monkeypatch.setattr(fcntl, "flock", copy_and_lock)
        for _ in range(2):
            with pytest.raises(ServiceError, match=f"port {kafka.port} on .* is in use"):
                LocalKafka(tmp_path, kafka.port).start()
