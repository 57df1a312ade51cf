"""The private cluster's five nodes, their links and their volumes. This runs in the hub."""

from collections.abc import Collection, Iterable

from praya.local.two_sites import Link
from tools.kube import disks
from tools.kube.kubectl import Kubectl, Object, is_ready
from tools.kube.layout import NODES, ZONE, NodePlan, nodes_at
from tools.kube.machine import Machine
from tools.kube.programs import run, wait_for

_CLASS = {
    "apiVersion": "storage.k8s.io/v1",
    "kind": "StorageClass",
    "metadata": {
        "name": "disks",
        "annotations": {"storageclass.kubernetes.io/is-default-class": "true"},
    },
    "provisioner": "kubernetes.io/no-provisioner",
    "volumeBindingMode": "WaitForFirstConsumer",
}


def build() -> None:
    wait_for("the API server", lambda: Kubectl()("get", "--raw=/readyz"))
    renew_volumes()
    for plan in NODES.values():
        Machine(plan).plug_in()
    start_nodes()


def start_nodes(plans: Collection[NodePlan] = NODES.values()) -> None:
    """Thaws those that are frozen, and starts those that are off."""
    for machine in map(Machine, plans):
        (machine.thaw if machine.is_on else machine.power_on)()

    def are_ready() -> bool:
        """A node that has only just lost power still counts as ready, but its boot id is old."""
        up = {
            x["metadata"]["name"]: x["status"]["nodeInfo"]["bootID"]
            for x in filter(is_ready, Kubectl().all("nodes"))
        }
        return all(up.get(plan.name) == Machine(plan).boot_id for plan in plans)

    wait_for("the nodes", are_ready, pause_s=1)


def cut_power(plans: Iterable[NodePlan]) -> None:
    """To all of them at the same moment."""
    machines = list(map(Machine, plans))
    for machine in machines:
        machine.freeze()
    for machine in machines:
        machine.power_off()


def cut_links(links: Iterable[Link]) -> None:
    """Each place still reaches the control plane and the clients."""
    pairs = [(a.name, b.name) for x, y in links for a in nodes_at(x) for b in nodes_at(y)]
    rules = "".join(
        f'iifname "{a}" oifname "{b}" drop; iifname "{b}" oifname "{a}" drop; ' for a, b in pairs
    )
    run(
        "nft",
        f"table ip faults {{ chain cut {{ type filter hook forward priority 0; {rules} }}; }}",
    )


def mend_links() -> None:
    run("nft", "add table ip faults; delete table ip faults")


def renew_volumes() -> None:
    """Each disk that no claim holds is wiped, and offered."""
    kubectl = Kubectl()
    phases = {x["metadata"]["name"]: x["status"]["phase"] for x in kubectl.all("pv")}
    free = [x for x in disks.VOLUMES if phases.get(_name(x), "Released") == "Released"]
    for device in free:
        kubectl("delete", "pv", _name(device), "--ignore-not-found")
        disks.blank(device)
    kubectl.apply(_CLASS, *map(_volume, free))


def _name(device: str) -> str:
    return device.removeprefix("/dev/")


def _volume(device: str) -> Object:
    anywhere = {"matchExpressions": [{"key": ZONE, "operator": "Exists"}]}
    spec = {
        "storageClassName": "disks",
        # It answers to any claim, whatever the disk's real size.
        "capacity": {"storage": "1Ti"},
        "accessModes": ["ReadWriteOnce"],
        "local": {"path": device, "fsType": "ext4"},
        "nodeAffinity": {"required": {"nodeSelectorTerms": [anywhere]}},
    }
    metadata = {"name": _name(device)}
    return {"apiVersion": "v1", "kind": "PersistentVolume", "metadata": metadata, "spec": spec}
