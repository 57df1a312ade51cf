"""A node: a virtual machine under qemu, plugged into the hub. All of this runs in the hub."""

import os
import re
import secrets
import signal
import socket
from contextlib import suppress
from pathlib import Path

from praya.local.cache import ToolError
from tools.kube import disks
from tools.kube.clock import IS_EMULATED
from tools.kube.layout import FOLDER, NodePlan
from tools.kube.programs import run, wait_for

_ON_KVM = ("-accel", "kvm", "-cpu", "host", "-smp", "2")
_EMULATED = ("-accel", "tcg", "-cpu", "Westmere")
# With every process laid out alike, qemu translates each library once.
_FOR_EMULATION = "norandmaps mitigations=off tsc=reliable no_timer_check init_on_alloc=0 nowatchdog"


class Machine:
    def __init__(self, plan: NodePlan) -> None:
        self._plan = plan
        self._disk = FOLDER / f"{plan.name}.qcow2"
        self._pid_file = Path("/run", f"{plan.name}.pid")
        self._shell = Path("/run", f"{plan.name}.shell")

    @property
    def is_on(self) -> bool:
        return self._pid_file.exists()

    @property
    def boot_id(self) -> str:
        return self.run("cat /proc/sys/kernel/random/boot_id", patience_s=1).strip()

    def plug_in(self) -> None:
        plan = self._plan
        run("qemu-img", "create", "-f", "qcow2", "-F", "raw", "-b", disks.VAR, self._disk)
        run("ip", "tuntap", "add", plan.name, "mode", "tap")
        run("ip", "address", "add", f"{plan.router}/24", "dev", plan.name)
        run("ip", "link", "set", plan.name, "up")
        run("ip", "route", "add", plan.pods, "via", plan.address)
        # Packets for a node that is off then vanish. Otherwise the hub would answer for it.
        run("ip", "neighbour", "add", plan.address, "lladdr", plan.mac, "dev", plan.name)

    def power_on(self) -> None:
        plan, root = self._plan, disks.root()
        given = {"NODE": plan.name, "ZONE": plan.place, "PODS": plan.pods}
        given |= {"ADDRESS": plan.address, "ROUTER": plan.router}
        line = ["root=/dev/vda ro console=ttyS0 quiet net.ifnames=0 fsck.mode=skip"]
        line += [_FOR_EMULATION] * IS_EMULATED + [f"{name}={x}" for name, x in given.items()]
        drives = [f"{root / 'root.img'},format=raw,readonly=on", f"{self._disk},format=qcow2"]
        drives += [f"{file},format=raw,file.locking=off" for file in disks.VOLUMES.values()]
        tap = f"tap,id=hub,ifname={plan.name},script=no,downscript=no"
        run(
            *("qemu-system-x86_64", "-name", plan.name, "-nodefaults", "-display", "none"),
            *(_EMULATED if IS_EMULATED else _ON_KVM),
            *("-m", "4G", "-append", " ".join(line)),
            *("-kernel", root / "files/vmlinuz", "-initrd", root / "files/initrd.img"),
            *(x for drive in drives for x in ("-drive", f"if=virtio,cache=unsafe,file={drive}")),
            *("-netdev", tap, "-device", f"virtio-net,netdev=hub,mac={plan.mac},romfile="),
            *("-device", "virtio-balloon,free-page-reporting=on", "-device", "virtio-rng"),
            *("-chardev", f"file,id=log,append=on,path={FOLDER / plan.name}.log"),
            *("-serial", "chardev:log", "-serial", f"unix:{self._shell},server=on,wait=off"),
            *("-daemonize", "-pidfile", self._pid_file),
        )

    def power_off(self) -> None:
        """With no warning: what it had not written to its disks is lost."""
        if self.is_on:
            process = Path("/proc", self._pid_file.read_text().strip())
            self._signal(signal.SIGKILL)
            wait_for(f"{self._plan.name} to stop", lambda: not process.exists(), 60, 0.01)
            self._pid_file.unlink()

    def freeze(self) -> None:
        self._signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self._signal(signal.SIGCONT)

    def run(self, script: str, patience_s: float = 120) -> str:
        """Its output, from the node's own shell."""
        said, mark = b"", secrets.token_hex(4)
        answer = re.compile(rf"<{mark}\n(.*){mark} (\d+)>".encode(), re.DOTALL)
        with socket.socket(socket.AF_UNIX) as shell, suppress(OSError):
            shell.settimeout(patience_s)
            shell.connect(str(self._shell))
            shell.sendall(f"\necho '<'{mark}; ({script}) < /dev/null; echo {mark} $?'>'\n".encode())
            while not answer.search(said) and (more := shell.recv(4096)):
                said += more
        if not (found := answer.search(said)) or int(found[2]):
            raise ToolError(f"`{script}` failed on {self._plan.name}: {said or 'no answer'!r}")
        return found[1].decode()

    def _signal(self, number: int) -> None:
        with suppress(FileNotFoundError, ProcessLookupError):
            os.kill(int(self._pid_file.read_text()), number)
