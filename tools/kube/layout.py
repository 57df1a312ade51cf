"""Where the parts of the private cluster are. Its addresses exist only in its own namespaces."""

from pathlib import Path
from typing import NamedTuple

from praya.local.two_sites import BACKUP, PRODUCTION, WITNESS

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "build/kube"
KUBECONFIG = FOLDER / "kubeconfig"
AUTHORITY = FOLDER / "authority"
CLOCK = FOLDER / "clock.sh"

PATIENCE_S = 300
"""On the cluster's clock."""

PLACES = (PRODUCTION, BACKUP, WITNESS)
HUB_ADDRESS = "10.200.0.1"
"""The hub routes between the nodes, and runs the control plane, DNS and the clients."""
API_PORT = 6443
SERVICES = "10.202.0.0/16"
ZONE = "topology.kubernetes.io/zone"


class NodePlan(NamedTuple):
    name: str
    place: str
    number: int

    @property
    def router(self) -> str:
        return f"10.200.{self.number}.1"

    @property
    def address(self) -> str:
        return f"10.200.{self.number}.2"

    @property
    def mac(self) -> str:
        return f"52:54:00:00:00:{self.number:02x}"

    @property
    def pods(self) -> str:
        return f"10.201.{self.number}.0/24"


NODES = {
    name: NodePlan(name, name.partition("-")[0], number)
    for number, name in enumerate(
        ["production-a", "production-b", "backup-a", "backup-b", WITNESS], 1
    )
}


def nodes_at(place: str) -> list[NodePlan]:
    return [node for node in NODES.values() if node.place == place]
