"""One running pod, as the drill sees it from the hub."""

import asyncio
import socket
import ssl
from contextlib import closing, suppress
from http.client import HTTPException, HTTPSConnection

from praya_drill.processes import metric_in
from tools.kube.kubectl import Object
from tools.kube.layout import NODES
from tools.kube.machine import Machine
from tools.kube.release import HelmRelease

STATUS_PORT = 7402
_ANSWER_S = 10


class RunningPod:
    def __init__(self, release: HelmRelease, pod: Object, tls: ssl.SSLContext) -> None:
        self.site = release.namespace
        self._own_name: str = pod["metadata"]["name"]
        self.name = f"{self.site}/{self._own_name}"
        self.ports = [
            x["containerPort"] for each in pod["spec"]["containers"] for x in each["ports"]
        ]
        self.containers = tuple(x["containerID"] for x in pod["status"]["containerStatuses"])
        self.is_frozen = False
        self._release = release
        self._tls = tls
        self._address: str = pod["status"]["podIP"]
        self._node = Machine(NODES[pod["spec"]["nodeName"]])
        self._uid: str = pod["metadata"]["uid"]

    def kill(self) -> None:
        """It gets no warning, and Kubernetes then makes a new pod."""
        self._signal("KILL")
        self._release.kubectl("delete", "pod", self._own_name, "--now", "--wait=false")

    def freeze(self) -> None:
        self._signal("STOP")
        self.is_frozen = True

    def thaw(self) -> None:
        self._signal("CONT")
        self.is_frozen = False

    async def metric(self, name: str) -> float:
        return metric_in(await self.page("/metrics"), name)

    async def page(self, path: str) -> str:
        """Empty if there is no answer."""

        def read() -> str:
            pod = HTTPSConnection(self._address, STATUS_PORT, timeout=_ANSWER_S, context=self._tls)
            with suppress(OSError, HTTPException), closing(pod):
                pod.request("GET", path)
                return pod.getresponse().read().decode()
            return ""

        return await asyncio.to_thread(read)

    def certificate(self, port: int) -> bytes | None:
        with (
            suppress(OSError),
            socket.create_connection((self._address, port), _ANSWER_S) as plain,
            self._tls.wrap_socket(plain) as secured,
        ):
            return secured.getpeercert(binary_form=True)
        return None

    def on_volume(self, script: str) -> str:
        """Runs it in the node's own shell, in the folder of the pod's volume."""
        volume = f"/var/lib/kubelet/pods/{self._uid}/volumes/*local-volume/*"
        return self._node.run(f"cd {volume} && {script}")

    def _signal(self, name: str) -> None:
        """To its containers' processes, of which one may end meanwhile."""
        processes = f"/sys/fs/cgroup/kubepods/*/pod{self._uid}/*/cgroup.procs"
        self._node.run(f"all=$(cat {processes}) && {{ kill -{name} $all || true; }}")
