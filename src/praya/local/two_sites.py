"""One Kafka cluster over two sites and a witness, on loopback, with three links that can be cut.

Each broker has a listener for each site's processes. The other site's is advertised through the
link between the sites, so brokers, controllers and services all cross it. The witness has only a
controller, the tie-breaker, and a link to each site.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Final

from praya.local.child import Child
from praya.local.kafka import NO_FLUSH, TIMINGS_MS, LocalKafka, new_cluster_id
from praya.runtime.ports import free_ports

PRODUCTION: Final = "production"
BACKUP: Final = "backup"
WITNESS: Final = "witness"
SITES: Final = (PRODUCTION, BACKUP)
Link = tuple[str, str]
SITE_LINK: Final[Link] = SITES
PRODUCTION_LINK: Final[Link] = (PRODUCTION, WITNESS)
BACKUP_LINK: Final[Link] = (BACKUP, WITNESS)
LINKS: Final = (SITE_LINK, PRODUCTION_LINK, BACKUP_LINK)
BROKERS: Final = {1: PRODUCTION, 2: PRODUCTION, 3: BACKUP, 4: BACKUP}
TIE_BREAKER: Final = 5
CONTROLLERS: Final = (1, 3, TIE_BREAKER)
_HOST = "127.0.0.1"

_SHARED = {
    **NO_FLUSH,
    "listener.security.protocol.map": "PRODUCTION:PLAINTEXT,BACKUP:PLAINTEXT,CONTROLLER:PLAINTEXT",
    "default.replication.factor": len(BROKERS),
    "min.insync.replicas": 3,
    "unclean.leader.election.enable": "false",
    "auto.leader.rebalance.enable": "false",
    "num.network.threads": 1,
    "num.io.threads": 4,
}


def other_site(site: str) -> str:
    return BACKUP if site == PRODUCTION else PRODUCTION


def _place(node: int) -> str:
    return BROKERS.get(node, WITNESS)


class TwoSiteKafka:
    """It starts nothing. The nodes must be started together, as each waits for a quorum."""

    def __init__(self, folder: Path, slowness: int = 1) -> None:
        """`slowness` multiplies Kafka's timeouts, which a busy machine would set off."""
        timings = {name: ms * slowness for name, ms in TIMINGS_MS.items()}
        nodes = [*BROKERS, TIE_BREAKER]
        self.ports = set(free_ports(3 * len(nodes) + len(BROKERS) + 2 * len(LINKS)))
        ports = iter(self.ports)
        self._near, self._far, self._controller = ({n: next(ports) for n in nodes} for _ in "123")
        # For each link, the port by which each port at one of its ends is reached from the other.
        self._routes = {
            link: {self._controller[n]: next(ports) for n in CONTROLLERS if _place(n) in link}
            for link in LINKS
        }
        self._routes[SITE_LINK] |= {self._far[n]: next(ports) for n in BROKERS}
        cluster_id = new_cluster_id()
        self.nodes = {
            node: LocalKafka(
                folder / f"kafka-{node}",
                self._near[node],
                self._controller[node],
                self._properties(node) | timings,
                cluster_id=cluster_id,
            )
            for node in nodes
        }

    def start_link(self, link: Link) -> Child:
        routes = [f"{near}:{far}" for far, near in self._routes[link].items()]
        return Child([sys.executable, "-P", "-m", "praya.local.link", *routes])

    def url(self, site: str) -> str:
        """For a process at that site."""
        nearest = sorted(BROKERS, key=lambda node: BROKERS[node] != site)
        return "kafka://" + ",".join(f"{_HOST}:{self._port(node, site)}" for node in nearest)

    def controller_named_by(self, node: int) -> int | None:
        """The active controller, as that one last wrote on its disk."""
        with suppress(OSError, ValueError):
            state = self.nodes[node].folder / "data/__cluster_metadata-0/quorum-state"
            leader = int(json.loads(state.read_text())["leaderId"])
            return leader if leader in CONTROLLERS else None
        return None

    def metadata_bytes(self, node: int) -> int:
        """How much of the controllers' log that one has."""
        folder = self.nodes[node].folder / "data/__cluster_metadata-0"
        return sum(segment.stat().st_size for segment in folder.glob("*.log"))

    def _port(self, broker: int, seen_from: str) -> int:
        at_home = BROKERS[broker] == seen_from
        return self._near[broker] if at_home else self._routes[SITE_LINK][self._far[broker]]

    def _properties(self, node: int) -> dict[str, object]:
        site = BROKERS.get(node)
        voters = []
        for voter in CONTROLLERS:
            port, ends = self._controller[voter], {_place(node), _place(voter)}
            port = next((self._routes[link][port] for link in LINKS if set(link) == ends), port)
            voters.append(f"{voter}@{_HOST}:{port}")
        control = [f"CONTROLLER://{_HOST}:{self._controller[node]}"] * (node in CONTROLLERS)
        properties = {**_SHARED, "node.id": node, "controller.quorum.voters": ",".join(voters)}
        if site is None:
            listeners = dict.fromkeys(("listeners", "advertised.listeners"), control[0])
            return {**properties, "process.roles": "controller", **listeners}
        own = {site: self._near[node], other_site(site): self._far[node]}
        return {
            **properties,
            "process.roles": "broker,controller" if control else "broker",
            "broker.rack": site,
            "inter.broker.listener.name": site.upper(),
            "listeners": ",".join([f"{s.upper()}://{_HOST}:{own[s]}" for s in SITES] + control),
            "advertised.listeners": ",".join(
                f"{each.upper()}://{_HOST}:{self._port(node, each)}" for each in SITES
            ),
        }
