"""The private cluster's clock. Under emulation it runs slow, which scales every timeout at once.

libfaketime slows qemu, and so the nodes, and the clients in the hub. Programs in Go do not heed it:
the control plane, kubectl, Helm and Prometheus keep the real time.
"""

import os
import shlex
from pathlib import Path

IS_EMULATED = not (
    Path("/dev/kvm").exists() and {"vmx", "svm"} & set(Path("/proc/cpuinfo").read_text().split())
)
SLOWNESS = 10 if IS_EMULATED else 1
"""Real seconds in each of the cluster's."""
REAL_TIME = ("env", "--unset=LD_PRELOAD")
"""Runs the command that follows it on the machine's clock."""

_SETTINGS = ("LD_PRELOAD", "FAKETIME", "FAKETIME_SHARED")


def slowed() -> list[str]:
    """Runs the command that follows it on a new slow clock.

    It starts a day ahead, so that a certificate that is made in real time is already valid.
    """
    return ["faketime", "-m", "-f", f"+1d x{1 / SLOWNESS}"] if IS_EMULATED else []


def exports() -> str:
    """Shell text by which another process shares this one's clock."""
    shared = [name for name in _SETTINGS if name in os.environ]
    return "".join(f"export {name}={shlex.quote(os.environ[name])}\n" for name in shared)
