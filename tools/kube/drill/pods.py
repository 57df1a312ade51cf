"""One running pod, as the drill sees it from the hub."""

import re
import socket
import ssl
from contextlib import closing, suppress
from http.client import HTTPException, HTTPSConnection

from tools.kube.kubectl import Object
from tools.kube.layout import NODES
from tools.kube.machine import Machine
from tools.kube.release import HelmRelease

STATUS_PORT = 7402
_ANSWER_S = 10


class RunningPod:
    def __init__(self, release: HelmRelease, pod: Object) -> None:
        self.name: str = pod["metadata"]["name"]
        self.title = f"{release.namespace}/{self.name}"
        self.ports = [
            x["containerPort"] for each in pod["spec"]["containers"] for x in each["ports"]
        ]
        self._release = release
        self._address: str = pod["status"]["podIP"]
        self._node = Machine(NODES[pod["spec"]["nodeName"]])
        self.containers = tuple(x["containerID"] for x in pod["status"]["containerStatuses"])
        self._uid: str = pod["metadata"]["uid"]

    def kill(self) -> None:
        """It gets no warning, and Kubernetes then makes a new pod."""
        self._signal("KILL")
        self._release.kubectl("delete", "pod", self.name, "--now")

    def freeze(self) -> None:
        self._signal("STOP")

    def thaw(self) -> None:
        self._signal("CONT")

    def metric(self, name: str, context: ssl.SSLContext) -> float:
        page = ""
        status = HTTPSConnection(self._address, STATUS_PORT, timeout=_ANSWER_S, context=context)
        with suppress(OSError, HTTPException), closing(status):
            status.request("GET", "/metrics")
            page = status.getresponse().read().decode()
        return sum(map(float, re.findall(rf"^praya_{name}{{.*}} (\S+)$", page, re.MULTILINE)))

    def certificate(self, port: int, context: ssl.SSLContext) -> bytes | None:
        with (
            suppress(OSError),
            socket.create_connection((self._address, port), _ANSWER_S) as plain,
            context.wrap_socket(plain) as secured,
        ):
            return secured.getpeercert(binary_form=True)
        return None

    def _signal(self, name: str) -> None:
        processes = f"/sys/fs/cgroup/kubepods/*/pod{self._uid}/*/cgroup.procs"
        self._node.run(f"kill -{name} $(cat {processes})")
