"""kubectl and Helm, for one namespace of the cluster that `make kube` used."""

import json
from typing import Any

from tools.kube.clock import SLOWNESS
from tools.kube.layout import KUBECONFIG, PATIENCE_S
from tools.kube.programs import client, run

Object = dict[str, Any]
TIMEOUT = f"--timeout={PATIENCE_S * SLOWNESS}s"


class Kubectl:
    def __init__(self, namespace: str = "default") -> None:
        self.namespace = namespace
        self._where = f"--kubeconfig={KUBECONFIG}", f"--namespace={namespace}"
        self._cache = f"--cache-dir={KUBECONFIG.with_name('kubectl-cache')}"

    def __call__(self, *arguments: object, feed: str = "") -> str:
        return run(client("kubectl"), *self._where, self._cache, *arguments, feed=feed)

    def helm(self, *arguments: object, feed: str = "") -> str:
        cache = f"KUBECACHEDIR={KUBECONFIG.with_name('kubectl-cache')}"
        return run("env", cache, client("helm"), *self._where, *arguments, feed=feed)

    def all(self, kind: str, *options: str) -> list[Object]:
        found: list[Object] = json.loads(self("get", kind, "--output=json", *options))["items"]
        return found

    def apply(self, *objects: Object) -> None:
        whole = {"apiVersion": "v1", "kind": "List", "items": objects}
        self("apply", "--server-side", "--force-conflicts", "--filename=-", feed=json.dumps(whole))


def is_ready(pod_or_node: Object) -> bool:
    conditions = pod_or_node["status"].get("conditions", [])
    is_going = "deletionTimestamp" in pod_or_node["metadata"]
    return not is_going and any((x["type"], x["status"]) == ("Ready", "True") for x in conditions)
