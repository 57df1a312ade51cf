"""The hub, seen from the machine: namespaces that hold the whole private cluster."""

import json
import os
import shlex
import signal
import subprocess
import sys
from base64 import b64encode
from contextlib import suppress
from pathlib import Path

from praya.client.logins import write_private
from tools.kube import authority
from tools.kube.layout import API_PORT, AUTHORITY, CLOCK, FOLDER, HUB_ADDRESS, KUBECONFIG, ROOT
from tools.kube.programs import client, wait_for

ENTER = FOLDER / "enter"
_PID = FOLDER / "hub.pid"
_BOOT = "tools.kube.boot"
_NAMESPACES = ("--net", "--mount", "--uts", "--ipc")


def was_started() -> bool:
    return _PID.exists()


def start() -> None:
    _write_kubeconfig()
    unshare = "unshare", *_NAMESPACES, "--pid", "--kill-child", "--mount-proc"
    with (FOLDER / "hub.log").open("ab") as log:
        process = subprocess.Popen(
            [*unshare, sys.executable, "-m", _BOOT],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=ROOT,
            start_new_session=True,
        )
    _PID.write_text(str(process.pid))
    wait_for(f"the hub to start: see {log.name}", CLOCK.exists, 60)
    _write_entrance(process.pid)


def stop() -> None:
    """Its nodes, mounts, links and firewall all go with its first process."""
    pid = int(_PID.read_text())
    with suppress(FileNotFoundError):
        if _BOOT in Path(f"/proc/{pid}/cmdline").read_text():
            first = int(Path(f"/proc/{pid}/task/{pid}/children").read_text())
            os.kill(first, signal.SIGKILL)
            wait_for("the cluster to stop", lambda: not Path(f"/proc/{first}").exists(), 120)


def run_step(*arguments: str) -> None:
    """Runs `python -m tools.kube.inside` in it, and exits as that does if it fails."""
    command = [str(ENTER), sys.executable, "-m", "tools.kube.inside", *arguments]
    if status := subprocess.run(command).returncode:
        raise SystemExit(status)


def _write_kubeconfig() -> None:
    authority.issue(AUTHORITY, "/O=system:masters/CN=praya", [f"IP:{HUB_ADDRESS}"])
    ca, cert, key = (b64encode((AUTHORITY / x).read_bytes()).decode() for x in authority.FILES)
    cluster = {"server": f"https://{HUB_ADDRESS}:{API_PORT}", "certificate-authority-data": ca}
    user = {"client-certificate-data": cert, "client-key-data": key}
    config = {
        "clusters": [{"name": "private", "cluster": cluster}],
        "users": [{"name": "private", "user": user}],
        "contexts": [{"name": "private", "context": {"cluster": "private", "user": "private"}}],
        "current-context": "private",
    }
    write_private(KUBECONFIG, json.dumps(config))


def _write_entrance(pid: int) -> None:
    nsenter = "nsenter", f"--target={pid}", *_NAMESPACES, f"--pid=/proc/{pid}/ns/pid_for_children"
    path = f"{Path(sys.executable).parent}:{client('kubectl').parent}"
    settings = f"KUBECONFIG={KUBECONFIG}", f"KUBECACHEDIR={FOLDER / 'kubectl-cache'}"
    ENTER.write_text(
        "#!/bin/sh\n# Runs a command, or a shell, where the cluster's names and addresses work.\n"
        f"grep -qs {_BOOT} /proc/{pid}/cmdline || {{ echo The cluster is gone. >&2; exit 1; }}\n"
        '[ $# = 0 ] && set -- "${SHELL:-sh}"\n'
        f'exec {shlex.join(nsenter)} env -C"$PWD" {shlex.join(settings)}'
        f' PATH={shlex.quote(path)}:"$PATH" sh -c \'. "$0"; exec "$@"\' {shlex.quote(str(CLOCK))}'
        ' "$@"\n'
    )
    ENTER.chmod(0o700)
