"""Runs a rendered release's pods as processes, in place of a cluster.

Each pod has a loopback address of its own, so its ports are the chart's. In its command, variables
and files, a mount's path becomes a folder, 0.0.0.0 becomes its address, and a Service's name
becomes that of the first pod that it selects.
"""

import os
import random
import re
import socket
import ssl
import sys
import time
from contextlib import ExitStack, closing
from http.client import HTTPException, HTTPSConnection
from pathlib import Path

from praya.local.child import Child
from praya.local.java import jars, java
from praya.local.kafka import JARS
from tests.deploy.chart import WORKLOADS, container, selects, template

PATIENCE_S = 240
_RESTARTS_MAX = 5


def loopback_addresses(count):
    network = f"127.{random.SystemRandom().randrange(2, 250)}.{os.getpid() % 256}"
    return [f"{network}.{n + 1}" for n in range(count)]


class Pod:
    def __init__(self, name, template, release, address, folder):
        self.name, self.address, self.folder, self.release = name, address, folder, release
        self.labels = template["metadata"]["labels"] | {"statefulset.kubernetes.io/pod-name": name}
        self.spec, self.container = template["spec"], container(template)
        self.ports = {p["name"]: p["containerPort"] for p in self.container.get("ports", [])}
        self.child, self.starts = None, 0

    @property
    def output(self):
        return (self.folder / "output").read_text()

    def prepare(self, hosts):
        mounts = {each["name"]: each["mountPath"] for each in self.container["volumeMounts"]}
        places = {path: str(self.folder / name) for name, path in mounts.items()}
        scratch = places.pop("/tmp")
        places |= hosts | {"0.0.0.0": self.address, "/opt/kafka/libs": str(jars(JARS))}
        known = re.compile("|".join(map(re.escape, sorted(places, key=len, reverse=True))))

        def local(text):
            stray = re.search(r"/(etc|var|run|opt)/\S*|\S*\.svc\b", known.sub("", text))
            assert not stray, f"{self.name} has no mount or Service for {stray[0]}"
            return known.sub(lambda match: places[match[0]], text)

        for name in [*mounts, "image"]:
            (self.folder / name).mkdir(parents=True)
        for volume in self.spec["volumes"]:
            source = volume.get("secret", {}).get("secretName")
            if source := source or volume.get("configMap", {}).get("name"):
                for file, text in self.release.files(source).items():
                    path = self.folder / volume["name"] / file
                    path.write_text(text if "secret" in volume else local(text))
        command = [*self.container["command"], *self.container.get("args", [])]
        if command[0] == "praya":
            command[:1] = [sys.executable, "-P", "-m", "praya"]
        self.command = ["env", "-C", self.folder / "image", command[0], *map(local, command[1:])]
        self.environment = {
            "PATH": f"{java().parent}:{os.defpath}",
            "PYTHONPATH": os.pathsep.join(
                str(Path(each).absolute())
                for each in os.environ.get("PYTHONPATH", "").split(os.pathsep)
                if each
            ),
            "HOME": scratch,
            "TMPDIR": scratch,
        }
        for variable in self.container["env"]:
            if key := variable.get("valueFrom", {}).get("secretKeyRef"):
                self.environment[variable["name"]] = self.release.files(key["name"])[key["key"]]
            else:
                self.environment[variable["name"]] = local(variable["value"])

    def start(self):
        self.starts += 1
        with (self.folder / "output").open("ab") as output:
            self.child = Child(self.command, output, self.environment)

    def kill(self):
        if self.child:
            self.child.kill()
            self.child = None

    def mend(self):
        if self.child and self.child.process.poll():
            again = self.spec.get("restartPolicy") != "Never" and self.starts <= _RESTARTS_MAX
            assert again, f"{self.name} failed:\n{self.output[-3000:]}"
            self.kill()
            self.start()

    def is_done(self):
        return self.child.process.poll() == 0

    def passes(self, probe):
        """As the kubelet does, it checks no certificate."""
        probe = self.container[probe]
        try:
            if "tcpSocket" in probe:
                port = self.ports[probe["tcpSocket"]["port"]]
                return not socket.create_connection((self.address, port), 5).close()
            request = probe["httpGet"]
            assert request["scheme"] == "HTTPS"
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
            where = self.address, self.ports[request["port"]]
            with closing(HTTPSConnection(*where, timeout=5, context=context)) as connection:
                connection.request("GET", request["path"])
                return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False


class Kubelet(ExitStack):
    def __init__(self, folder, addresses):
        super().__init__()
        self.pods, self.hosts = {}, {}
        self._folder, self._addresses = folder, iter(addresses)

    def apply(self, release):
        """Gives the new pods, of which it starts none."""
        new = {}
        for name, workload in release.all(*WORKLOADS).items():
            for n in range(workload["spec"].get("replicas", 1)):
                pod, address = f"{name}-{n}", next(self._addresses)
                new[pod] = Pod(pod, template(workload), release, address, self._folder / pod)
                self.callback(new[pod].kill)
        self.pods |= new
        for name, service in release.all("Service").items():
            pod = self.behind(service)[0]
            for port in service["spec"]["ports"]:
                assert pod.ports[port["targetPort"]] == port["port"]
            self.hosts[f"{name}.{service['metadata']['namespace']}.svc"] = pod.address
        for pod in new.values():
            pod.prepare(self.hosts)
        return list(new.values())

    def behind(self, service):
        port, selector = service["spec"]["ports"][0]["targetPort"], service["spec"]["selector"]
        return [p for p in self.pods.values() if selects(selector, p.labels) and port in p.ports]

    def until(self, condition, *arguments):
        """Gives its first true result, and meanwhile restarts whatever fails."""
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            if result := condition(*arguments):
                return result
            for pod in self.pods.values():
                pod.mend()
            time.sleep(0.2)
        ends = "".join(f"{p.name}: {p.output[-500:]}\n" for p in self.pods.values() if p.starts)
        raise AssertionError(f"waited in vain for {condition} {arguments}\n{ends}")
