"""What a fault may do to pods that run as processes."""

import asyncio
import os
import secrets
import signal
import sys
import uuid
from pathlib import Path

from praya.client import Client
from praya.client.staff import StaffClient
from praya.v1.control_wire import AddPerson, Person
from tests.deploy.kubelet import PATIENCE_S
from tests.support.certificates import mount
from tests.support.debian import run


class Hands:
    """A part is a component or a member, such as `gateway`, `matching-0` or `kafka-3`."""

    def __init__(self, kubelet, prometheus, authority, hosts):
        self.kubelet, self.prometheus = kubelet, prometheus
        self.authority, self.hosts = authority, hosts
        (self._control,) = self.pods("control")
        self._password = self._control.release.files("praya-secrets")["admin-password"]

    def pods(self, part):
        names = "app.kubernetes.io/component", "praya/member"
        return [p for p in self.kubelet.pods.values() if part in map(p.labels.get, names)]

    def stop(self, pod):
        pod.stop()
        pod.uid = uuid.uuid4().hex
        self.prometheus.discover()

    def start(self, pod, settings=None, sitecustomize=""):
        """A new pod in a stopped one's place, with these variables, and this code run first."""
        self.prometheus.wait_for(f'up{{pod_uid="{pod.uid}"}}')
        pod.main.changed = dict(settings or {})
        if sitecustomize:
            (pod.folder / "tmp/sitecustomize.py").write_text(sitecustomize)
            paths = [str(pod.folder / "tmp"), pod.main.environment["PYTHONPATH"]]
            pod.main.changed["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        for each in pod.containers:
            each.starts = 0
        pod.start()

    def crash(self, pod):
        pod.kill()
        pod.start()

    def freeze(self, pod):
        pod.signal(signal.SIGSTOP)

    def thaw(self, pod):
        pod.signal(signal.SIGCONT)

    def wait_ready(self, pod):
        for probe in "startupProbe", "readinessProbe":
            if probe in pod.probes:
                self.kubelet.until(pod.passes, probe)

    def shell(self, pod, script):
        """Runs `sh` with the pod's variables, in its data folder if it has one."""
        data = pod.folder / "data"
        environment = pod.main.environment | {
            "PATH": f"{Path(sys.executable).parent}:{pod.main.environment['PATH']}",
            "PRAYA_STAFF_PASSWORD": self._password,
        }
        folder = data if data.exists() else pod.folder / "tmp"
        return run("sh", "-ec", script, env=environment, cwd=folder)

    def admin(self, *arguments):
        words = " ".join(f"'{each}'" for each in arguments)
        return self.shell(self._control, f"praya admin {words} --as admin --timeout {PATIENCE_S}")

    def trade(self, product):
        """Leaves two firms with positions in its nearest month, and gives that series' name."""
        return asyncio.run(self._trade(product))

    async def _trade(self, product):
        password, gateway = secrets.token_hex(), self._address(self.pods("gateway")[0])
        options = {"tls": self._control.folder / "tls/ca.crt", "timeout": PATIENCE_S}
        login = self._address(self._control), "admin", self._password
        async with StaffClient(*login, **options) as staff:
            for firm in "LONG", "SHORT":
                await staff.perform(AddPerson(Person(firm, "ann")), "a drill", password=password)
        async with (
            Client(gateway, "LONG", "ann", password, **options) as buyer,
            Client(gateway, "SHORT", "ann", password, **options) as seller,
        ):
            series = (await buyer.series(product))[0]
            await seller.sell(series.name, 1, series.tick * 20_000)
            await buyer.buy(series.name, 1, series.tick * 20_000)
        return series.name

    def certificate(self, days=365):
        return self.authority.issue(self.hosts, days)

    def renew(self, files, wait=False):
        """With `wait`, it returns when Kafka's nodes have taken them up."""
        told = "the node has the current"
        before = {node: node.output.count(told) for node in self.pods("kafka")}
        for pod in self.kubelet.pods.values():
            mount(pod.folder / "tls", files)
        self.prometheus.trust(files["ca.crt"])
        if wait:
            self.kubelet.until(lambda: all(n.output.count(told) > c for n, c in before.items()))

    def _address(self, pod):
        return f"{pod.address}:{pod.ports['grpc']}"
