"""The hub's first process. It sets up its network, and runs the control plane and DNS."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from tools.kube import clock
from tools.kube.layout import (
    API_PORT,
    AUTHORITY,
    CLOCK,
    FOLDER,
    HUB_ADDRESS,
    KUBECONFIG,
    NODES,
    SERVICES,
)
from tools.kube.programs import flags, run, server

_ETCD = "http://127.0.0.1:2379"
_DNS = f"""cluster.local {{
    bind {HUB_ADDRESS}
    errors
    kubernetes {{
        kubeconfig {KUBECONFIG} private
    }}
}}
. {{
    bind {HUB_ADDRESS}
    template ANY ANY {{
        rcode NXDOMAIN
    }}
}}
"""


def main() -> None:
    if os.getpid() != 1:
        raise SystemExit("this runs only as the first process of new namespaces")
    _set_up_network()
    # The clock lasts as long as this command does.
    hold = "from tools.kube.boot import hold_clock; hold_clock()"
    subprocess.Popen([*clock.slowed(), sys.executable, "-c", hold])
    for name, options in _daemons().items():
        with (FOLDER / f"{name}.log").open("ab") as log:
            keep = 'while :; do "$0" "$@"; sleep 1; done'
            subprocess.Popen(["sh", "-c", keep, server(name), *options], stdout=log, stderr=log)
    while True:
        os.wait()


def hold_clock() -> None:
    CLOCK.with_suffix(".new").write_text(clock.exports())
    CLOCK.with_suffix(".new").rename(CLOCK)
    signal.pause()


def _set_up_network() -> None:
    """There is no default route, so nothing leaves the cluster."""
    run("mount", "-t", "tmpfs", "-o", "mode=700", "tmpfs", "/run")
    run("mount", "-t", "tmpfs", "tmpfs", "/dev/shm")
    run("ip", "link", "set", "lo", "up")
    run("ip", "address", "add", HUB_ADDRESS, "dev", "lo")
    run("ip", "route", "add", SERVICES, "dev", "lo", "src", HUB_ADDRESS)
    Path("/proc/sys/net/ipv4/ip_forward").write_text("1")
    Path("/run/Corefile").write_text(_DNS)
    resolver = f"nameserver {HUB_ADDRESS}\nsearch cluster.local\noptions ndots:5\n"
    Path("/run/resolv.conf").write_text(resolver)
    run("mount", "--bind", "/run/resolv.conf", "/etc/resolv.conf")


def _daemons() -> dict[str, list[str]]:
    certificate, key, authority = (AUTHORITY / name for name in ("tls.crt", "tls.key", "ca.crt"))
    api = {
        "etcd-servers": _ETCD,
        "bind-address": HUB_ADDRESS,
        "advertise-address": HUB_ADDRESS,
        "secure-port": API_PORT,
        "service-cluster-ip-range": SERVICES,
        "tls-cert-file": certificate,
        "tls-private-key-file": key,
        "client-ca-file": authority,
        "kubelet-client-certificate": certificate,
        "kubelet-client-key": key,
        "kubelet-preferred-address-types": "InternalIP",
        "authorization-mode": "RBAC",
        "service-account-issuer": "praya",
        "service-account-key-file": certificate,
        "service-account-signing-key-file": key,
    }
    etcd = {"data-dir": FOLDER / "etcd", "listen-client-urls": _ETCD}
    alone = {"kubeconfig": KUBECONFIG, "leader-elect": "false", "secure-port": 0}
    # By this the hub's clients reach Services. It must go by some node's name, and each 0 leaves
    # a setting of the whole machine alone.
    proxy = {"kubeconfig": KUBECONFIG, "hostname-override": min(NODES), "proxy-mode": "nftables"}
    untouched = "max-per-core", "tcp-timeout-established", "tcp-timeout-close-wait"
    proxy |= {"oom-score-adj": "0"} | {f"conntrack-{name}": "0" for name in untouched}
    return {
        "etcd": flags(etcd | {"advertise-client-urls": _ETCD, "unsafe-no-fsync": "true"}),
        "kube-apiserver": flags(api),
        "kube-controller-manager": flags(
            alone | {"node-monitor-grace-period": f"{50 * clock.SLOWNESS}s"}
        ),
        "kube-scheduler": flags(alone),
        "coredns": ["-conf", "/run/Corefile"],
        "kube-proxy": flags(proxy),
    }


if __name__ == "__main__":
    main()
