"""`make alert-drill`: fires every alert by its fault, on the chart's two-site venue.

Its pods are processes, and of the backup site only Kafka runs.
"""

import argparse
import tempfile
import time
from pathlib import Path

from praya.local.kafka import _JVM_OPTIONS
from tests.deploy import faults
from tests.deploy.chart import SITES, Release, render, secret
from tests.deploy.hands import Hands
from tests.deploy.kubelet import PATIENT_KAFKA, Kubelet, loopback_addresses
from tests.deploy.prometheus import Prometheus
from tests.support.certificates import Authority

_ROLES = {
    1: ("production", ["broker", "controller"]),
    2: ("production", ["broker"]),
    3: ("backup", ["broker", "controller"]),
    4: ("backup", ["broker"]),
    5: ("witness", ["controller"]),
}


def venue(certificate):
    nodes = [
        {"id": n, "site": site, "host": f"praya-kafka-{n}.venue.svc", "roles": roles}
        for n, (site, roles) in _ROLES.items()
    ]
    values = {
        "venue": {"kind": "test", "admin": "admin", "start": faults.START},
        "verifyBeforeUpgrade": False,
        "risk": {"replicas": 1},
        "settings": {"PRAYA_KAFKA_PATIENCE": 5, "PRAYA_STUCK_SECONDS": 600},
        "monitoring": {"interval": "2s"},
        "kafka": {
            "nodes": nodes,
            "javaOptions": " ".join(_JVM_OPTIONS),
            "properties": PATIENT_KAFKA,
        },
    }
    things = [secret("praya-tls", certificate)]
    for site in SITES:
        for each in render(values, site):
            name = each["metadata"]["name"]
            if ("kafka-" in name or site == SITES[0]) and "archive" not in name:
                things.append(each)
    return Release(things)


def start(hands):
    (init,), nodes = hands.pods("init"), hands.pods("kafka")
    services = [pod for pod in hands.kubelet.pods.values() if pod not in (init, *nodes)]
    for pods in nodes, [init], services:
        for pod in pods:
            pod.start()
        for pod in pods:
            hands.wait_ready(pod)
        if init in pods:
            hands.kubelet.until(init.is_done)


def routine(hands):
    """A new certificate, and then new pods."""
    since = time.time()
    hands.renew(hands.certificate(), wait=True)
    faults.roll(hands, ["kafka"])
    for pod in hands.kubelet.pods.values():
        hands.wait_ready(pod)
        assert pod.main.starts == 1, f"{pod.name} has restarted"
    faults.roll(hands, faults.SERVICES)
    fired = hands.prometheus.fired(since)
    return f"FAILED, as it fired {', '.join(sorted(fired))}" if fired else None


def cause(hands, fault, alerts):
    try:
        hands.prometheus.wait_until_quiet(alerts)
    except AssertionError:
        return "FAILED, as it was firing before the fault"
    with fault(hands):
        try:
            for alert in alerts:
                hands.prometheus.wait_until_firing(alert)
        except AssertionError:
            return f"FAILED, as {alert} did not fire"
    return None


def drill(folder, wanted):
    addresses, authority = loopback_addresses(20), Authority(folder / "first")
    hosts = [*addresses, "localhost", "praya-status.venue.svc"]
    release, began = venue(authority.issue(hosts, 50)), time.monotonic()

    def say(text):
        print(f"{time.monotonic() - began:5.0f} s  {text}", flush=True)

    with Kubelet(folder, addresses) as kubelet:
        kubelet.apply(release)
        prometheus = kubelet.enter_context(Prometheus(folder / "prometheus", release, kubelet))
        hands = Hands(kubelet, prometheus, authority, hosts)
        start(hands)
        say("the venue is up")
        outcomes = []
        for names, scene in {("routine",): routine, **faults.FAULTS}.items():
            if not wanted or wanted & set(names):
                trouble = routine(hands) if scene is routine else cause(hands, scene, names)
                say(f"{', '.join(names)}: {trouble or 'ok'} ({scene.__name__.replace('_', ' ')})")
                outcomes.append(trouble)
        return not any(outcomes)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.deploy.alert_drill", description=__doc__)
    parser.add_argument("only", nargs="*", help="alerts' names, or `routine`")
    parser.add_argument("--keep", type=Path, help="a new folder, in which to leave the logs")
    asked = parser.parse_args()
    if unknown := set(asked.only).difference(["routine"], *faults.FAULTS):
        parser.error(f"there is no alert {min(unknown)}")
    with tempfile.TemporaryDirectory(prefix="praya-alerts-") as folder:
        passed = drill((asked.keep or Path(folder)).absolute(), set(asked.only))
    raise SystemExit(not passed)


if __name__ == "__main__":
    main()
