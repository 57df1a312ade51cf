"""Runs a rendered release's pods as processes, in place of a cluster.

Each pod has a loopback address of its own, so its ports are the chart's. In its command, variables
and files, a mount's path becomes a folder, 0.0.0.0 and localhost become its address, and a
Service's name becomes that of the first pod that it selects.
"""

import os
import random
import re
import ssl
import sys
import time
import uuid
from contextlib import ExitStack, closing
from http.client import HTTPException, HTTPSConnection
from pathlib import Path

from praya.local.child import Child
from praya.local.java import jars, java
from praya.local.kafka import JARS
from tests.deploy.chart import WORKLOADS, selects, template
from tests.support.certificates import mount

PATIENCE_S = 240
# A busy machine is no outage.
PATIENT_KAFKA = {
    "broker.session.timeout.ms": 9000,
    "controller.quorum.fetch.timeout.ms": 5000,
    "controller.quorum.election.timeout.ms": 1000,
    "controller.quorum.request.timeout.ms": 5000,
    "controller.socket.timeout.ms": 5000,
    "replica.lag.time.max.ms": 30_000,
    "replica.socket.timeout.ms": 10_000,
    "socket.connection.setup.timeout.ms": 10_000,
    "socket.connection.setup.timeout.max.ms": 10_000,
}
_RESTARTS_MAX = 5


def loopback_addresses(count):
    network = f"127.{random.SystemRandom().randrange(2, 250)}.{os.getpid() % 256}"
    return [f"{network}.{n + 1}" for n in range(count)]


class Container:
    def __init__(self, spec, output):
        self.spec, self.output_file = spec, output
        self.child, self.starts, self.changed = None, 0, {}

    @property
    def output(self):
        return self.output_file.read_text()

    def prepare(self, pod, hosts):
        """Gives what makes a text local."""
        mounts = {each["name"]: each["mountPath"] for each in self.spec["volumeMounts"]}
        places = {path: str(pod.folder / name) for name, path in mounts.items()}
        scratch = places.pop("/tmp")
        places |= hosts | dict.fromkeys(["0.0.0.0", "localhost"], pod.address)
        places["/opt/kafka/libs"] = str(jars(JARS))
        known = re.compile("|".join(map(re.escape, sorted(places, key=len, reverse=True))))

        def local(text):
            stray = re.search(r"/(etc|var|run|opt)/\S*|\S*\.svc\b", known.sub("", text))
            assert not stray, f"{pod.name} has no mount or Service for {stray[0]}"
            return known.sub(lambda match: places[match[0]], text)

        for name in [*mounts, "image"]:
            (pod.folder / name).mkdir(parents=True, exist_ok=True)
        command = [*self.spec["command"], *self.spec.get("args", [])]
        if command[0] == "praya":
            command[:1] = [sys.executable, "-P", "-m", "praya"]
        self.command = ["env", "-C", pod.folder / "image", command[0], *map(local, command[1:])]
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
        for variable in self.spec["env"]:
            if key := variable.get("valueFrom", {}).get("secretKeyRef"):
                self.environment[variable["name"]] = pod.release.files(key["name"])[key["key"]]
            else:
                self.environment[variable["name"]] = local(variable["value"])
        return local

    def start(self):
        self.starts += 1
        with self.output_file.open("ab") as output:
            self.child = Child(self.command, output, self.environment | self.changed)

    def kill(self):
        if self.child:
            self.child.kill()
            self.child = None


class Pod:
    def __init__(self, name, template, release, address, folder):
        self.name, self.address, self.folder, self.release = name, address, folder, release
        self.labels = template["metadata"]["labels"] | {"statefulset.kubernetes.io/pod-name": name}
        self.spec, self.uid = template["spec"], uuid.uuid4().hex
        specs = self.spec["containers"]
        self.containers = [Container(each, folder / f"{each['name']}.log") for each in specs]
        self.main = self.containers[0]
        self.ports = {p["name"]: p["containerPort"] for c in specs for p in c.get("ports", [])}
        self.probes = {key: value for c in specs for key, value in c.items() if "Probe" in key}

    @property
    def output(self):
        return "".join(each.output for each in self.containers)

    def prepare(self, hosts):
        local, *_ = (each.prepare(self, hosts) for each in self.containers)
        for volume in self.spec["volumes"]:
            folder = self.folder / volume["name"]
            if "secret" in volume:
                mount(folder, self.release.files(volume["secret"]["secretName"]))
            elif "configMap" in volume:
                for file, text in self.release.files(volume["configMap"]["name"]).items():
                    (folder / file).write_text(local(text))

    def start(self):
        for each in self.containers:
            each.start()

    def kill(self):
        for each in self.containers:
            each.kill()

    def signal(self, number):
        for each in self.containers:
            each.child.process.send_signal(number)

    def stop(self):
        for each in reversed(self.containers):
            each.child.stop(self.spec["terminationGracePeriodSeconds"])
            each.child = None

    def mend(self):
        for each in self.containers:
            if each.child and each.child.process.poll():
                again = self.spec.get("restartPolicy") != "Never" and each.starts <= _RESTARTS_MAX
                assert again, f"{self.name} failed:\n{each.output[-3000:]}"
                each.kill()
                each.start()

    def is_done(self):
        return self.main.child.process.poll() == 0

    def passes(self, probe):
        return self.probe(probe)[0] == 200

    def probe(self, probe):
        request = self.probes[probe]["httpGet"]
        assert request["scheme"] == "HTTPS"
        return self.get(request["port"], request["path"])

    def get(self, port, path):
        """The status and the text. As the kubelet does, it checks no certificate."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        where = self.address, self.ports[port]
        try:
            with closing(HTTPSConnection(*where, timeout=10, context=context)) as connection:
                connection.request("GET", path)
                response = connection.getresponse()
                return response.status, response.read().decode()
        except (OSError, HTTPException) as error:
            return 0, str(error)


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
        started = [pod for pod in self.pods.values() if pod.main.starts]
        ends = "".join(f"{pod.name}: {pod.output[-500:]}\n" for pod in started)
        raise AssertionError(f"waited in vain for {condition} {arguments}\n{ends}")
