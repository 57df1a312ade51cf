"""One Kafka cluster over two sites and a witness, on loopback, with three links that can be cut.

A broker has a listener for each site, and a controller has one for each of the three places. Those
for another place are advertised through the link to it, so all that goes between places crosses a
link. The witness has only a controller, the tie-breaker.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

from praya.local.child import Child
from praya.local.kafka import NO_FLUSH, TIMINGS_MS, LocalKafka, new_cluster_id
from praya.runtime.ports import free_ports

PRODUCTION: Final = "production"
BACKUP: Final = "backup"
WITNESS: Final = "witness"
SITES: Final = (PRODUCTION, BACKUP)
_PLACES: Final = (*SITES, WITNESS)
Link = tuple[str, str]
SITE_LINK: Final[Link] = SITES
PRODUCTION_LINK: Final[Link] = (PRODUCTION, WITNESS)
BACKUP_LINK: Final[Link] = (BACKUP, WITNESS)
LINKS: Final = (SITE_LINK, PRODUCTION_LINK, BACKUP_LINK)
BROKERS: Final = {1: PRODUCTION, 2: PRODUCTION, 3: BACKUP, 4: BACKUP}
TIE_BREAKER: Final = 5
CONTROLLERS: Final = (1, 3, TIE_BREAKER)
_HOST = "127.0.0.1"

# The name of the listener that serves each place.
_AS_BROKER = {site: site.upper() for site in SITES}
# Controllers tell others where the active one is, so `controller.quorum.voters` alone would not do.
_AS_CONTROLLER = {place: f"CONTROLLER_{place.upper()}" for place in _PLACES}

_SHARED = {
    **NO_FLUSH,
    "listener.security.protocol.map": ",".join(
        f"{name}:PLAINTEXT" for name in (*_AS_BROKER.values(), *_AS_CONTROLLER.values())
    ),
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


class _Listener(NamedTuple):
    port: int
    advertised: int
    link: Link | None
    """That leads from the advertised port to its own, unless they are the same."""


class TwoSiteKafka:
    """It starts nothing. The nodes must be started together, as each waits for a quorum."""

    def __init__(self, folder: Path, slowness: int = 1) -> None:
        """`slowness` multiplies Kafka's timeouts, which a busy machine would set off."""
        timings = {name: ms * slowness for name, ms in TIMINGS_MS.items()}
        self._listeners: dict[int, dict[str, _Listener]] = {n: {} for n in (*BROKERS, TIE_BREAKER)}
        served = [(node, *each) for node in BROKERS for each in _AS_BROKER.items()]
        served += [(node, *each) for node in CONTROLLERS for each in _AS_CONTROLLER.items()]
        ports = iter(free_ports(2 * len(served)))
        for node, place, name in served:
            link = next((each for each in LINKS if set(each) == {_place(node), place}), None)
            port = next(ports)
            self._listeners[node][name] = _Listener(port, next(ports) if link else port, link)
        cluster_id = new_cluster_id()
        self.nodes = {}
        for node, listeners in self._listeners.items():
            first, *_, last = (each.port for each in listeners.values())
            properties = self._properties(node) | timings
            self.nodes[node] = LocalKafka(
                folder / f"kafka-{node}", first, last, properties, cluster_id=cluster_id
            )

    def start_link(self, link: Link) -> Child:
        listeners = [each for node in self._listeners.values() for each in node.values()]
        routes = [f"{each.advertised}:{each.port}" for each in listeners if each.link == link]
        return Child([sys.executable, "-P", "-m", "praya.local.link", *routes])

    def url(self, site: str) -> str:
        """For a process at that site."""
        nearest = sorted(BROKERS, key=lambda node: BROKERS[node] != site)
        return "kafka://" + ",".join(self._address(node, _AS_BROKER[site]) for node in nearest)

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

    def _address(self, node: int, listener: str) -> str:
        return f"{_HOST}:{self._listeners[node][listener].advertised}"

    def _properties(self, node: int) -> dict[str, object]:
        place, listeners = _place(node), self._listeners[node]
        # A node calls the controllers by the first of its names for them.
        own = _AS_CONTROLLER[place]
        others = [name for name in _AS_CONTROLLER.values() if name in listeners and name != own]
        roles = ["broker"] * (node in BROKERS) + ["controller"] * (node in CONTROLLERS)
        properties = {
            **_SHARED,
            "node.id": node,
            "process.roles": ",".join(roles),
            "controller.listener.names": ",".join([own, *others]),
            "controller.quorum.voters": ",".join(
                f"{voter}@{self._address(voter, own)}" for voter in CONTROLLERS
            ),
            "listeners": ",".join(f"{name}://{_HOST}:{x.port}" for name, x in listeners.items()),
            "advertised.listeners": ",".join(
                f"{name}://{self._address(node, name)}" for name in listeners
            ),
        }
        if node in BROKERS:
            properties |= {"broker.rack": place, "inter.broker.listener.name": _AS_BROKER[place]}
        return properties
