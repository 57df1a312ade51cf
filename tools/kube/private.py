"""From the machine: starts the private cluster, with the images already on its nodes."""

import platform
import shutil
from pathlib import Path

from praya.local.cache import ToolError
from tools.kube import disks, hub, images
from tools.kube.clock import IS_EMULATED, SLOWNESS
from tools.kube.layout import FOLDER, NODES
from tools.kube.programs import install, say


def start(*praya_images: str) -> None:
    if platform.machine() != "x86_64":
        raise ToolError("the private cluster runs only on x86-64: install Docker and kind")
    install("qemu-system-x86", "qemu-utils", "faketime", "e2fsprogs", "iproute2", "nftables")
    names = images.base(), images.kafka(), *praya_images
    disks.root()
    how = f"emulated, on a clock {SLOWNESS} times slow" if IS_EMULATED else "under KVM"
    say(f"Starting a cluster of {len(NODES)} nodes, {how}.")
    hub.start()
    disks.make_var(names)
    hub.run_step("nodes")


def keep_logs(folder: Path) -> None:
    """Of the control plane and the nodes."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for log in FOLDER.glob("*.log"):
        shutil.copy(log, folder)
