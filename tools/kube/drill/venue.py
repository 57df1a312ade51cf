"""The two sites in the private cluster, and what their operator does with kubectl."""

import asyncio
import json
import ssl
from collections.abc import Collection, Sequence
from contextlib import suppress
from decimal import Decimal

from praya.local.cache import ToolError
from praya.local.two_sites import BROKERS, CONTROLLERS, SITE_LINK, Link
from praya.runtime.settings import Settings
from praya_clearing.service import DEALS_FOLDER
from praya_drill.stage import DrillError, polls
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS, DrillVenue
from tools.kube import authority, cluster
from tools.kube.drill.pods import RunningPod
from tools.kube.layout import PATIENCE_S, PLACES, nodes_at
from tools.kube.machine import Machine
from tools.kube.release import KAFKA_SLOWNESS, NAME
from tools.kube.sites import CERTIFICATES, KAFKA_NODES, ChartSites

MARKET_SLOWNESS = 20
SERIES = ("DRILLA", "DRILLB")
# The exit status of a container that was killed, and of one whose node lost power.
_KILLED = (137, 255)
_KAFKA_PORT = 9092
_METADATA = "log/__cluster_metadata-0"


class PodVenue(DrillVenue):
    # A node reads its clock at boot, in whole seconds.
    skew_s = 2

    def __init__(self, sites: ChartSites, image: str) -> None:
        logins, price = sites.first.logins, Decimal(100)
        market = DrillMarket(logins, FIRMS, SERIES, price, PATIENCE_S, MARKET_SLOWNESS)
        super().__init__(market, len(SERIES), KAFKA_SLOWNESS)
        self.has_relay = True
        self.sites = sites
        self.image = image
        self._mourned: set[str] = set()
        self._has_troubled_nodes = False
        self._handed_out: list[RunningPod] = []

    def pods(self, place: str, part: str = "") -> list[RunningPod]:
        """Those whose containers have all started."""
        release, tls = self.sites.at[place], _tls()
        return [
            RunningPod(release, each, tls)
            for each in release.pods(part)
            if "deletionTimestamp" not in each["metadata"] and each["status"]["phase"] == "Running"
        ]

    async def running(self, part: str) -> list[RunningPod]:
        places = [x for x in PLACES if not self.is_lost(x)]
        found = await asyncio.gather(*(asyncio.to_thread(self.pods, x, part) for x in places))
        pods = [pod for each in found for pod in each]
        self._handed_out += pods
        return pods

    def lose(self, site: str) -> None:
        self._has_troubled_nodes = True
        cluster.cut_power(nodes_at(site))

    def is_lost(self, site: str) -> bool:
        return not any(Machine(plan).is_on for plan in nodes_at(site))

    def freeze(self, site: str) -> None:
        self._has_troubled_nodes = True
        for plan in nodes_at(site):
            Machine(plan).freeze()

    def cut_link(self, links: Collection[Link] = (SITE_LINK,)) -> None:
        cluster.cut_links(links)

    async def start_brokers(self, site: str) -> None:
        """The rest of the site starts with them."""
        await asyncio.to_thread(cluster.start_nodes, nodes_at(site))

        async def answers() -> bool:
            brokers = await asyncio.to_thread(self.pods, site, "kafka")
            shown = [await asyncio.to_thread(each.certificate, _KAFKA_PORT) for each in brokers]
            return bool(shown) and all(shown)

        await self.wait_for(answers, f"the brokers at {site} to listen")

    async def revive(self) -> None:
        cluster.mend_links()
        if self._has_troubled_nodes:
            await asyncio.to_thread(cluster.start_nodes)
        while self._handed_out:
            pod = self._handed_out.pop()
            if pod.is_frozen:
                await asyncio.to_thread(pod.thaw)
        async for _ in polls(PATIENCE_S, 1):
            if not (unready := await self._unready()):
                self._has_troubled_nodes = False
                return
        raise DrillError(f"these are not ready: {', '.join(unready)}")

    async def deal_file(self, site: str, name: str) -> bytes | None:
        command = "exec", f"{NAME}-clearing-0", "--", "cat", f"{site}/{DEALS_FOLDER}/{name}"
        with suppress(ToolError):
            return (await asyncio.to_thread(self.sites.at[site].kubectl, *command)).encode()
        return None

    async def take_obituaries(self) -> list[str]:
        found = []
        for release in self.sites.at.values():
            for pod in await asyncio.to_thread(release.pods):
                for container in pod["status"].get("containerStatuses", []):
                    end = container["lastState"].get("terminated")
                    if not end or end.get("containerID") in self._mourned:
                        continue
                    self._mourned.add(end.get("containerID"))
                    if end["exitCode"] not in _KILLED or end["reason"] == "OOMKilled":
                        last = end.get("message", "").strip().rpartition("\n")[2][:400]
                        name = f"{release.namespace}/{pod['metadata']['name']}"
                        found.append(f"{name} stopped by itself ({end['reason']}): {last}")
        return found

    def _log_from(self, site: str) -> Settings:
        nearest = sorted(BROKERS, key=lambda node: BROKERS[node] != site)
        hosts = (self.sites.at[BROKERS[node]].host(f"kafka-{node}") for node in nearest)
        ca, cert, key = (CERTIFICATES / name for name in authority.FILES)
        return Settings(
            log=f"kafka://{','.join(f'{host}:{_KAFKA_PORT}' for host in hosts)}",
            kafka_patience=self.slowness,
            kafka_ca=ca,
            kafka_cert=cert,
            kafka_key=key,
        )

    async def _run_site_command(self, at: str, arguments: Sequence[str]) -> None:
        try:
            await asyncio.to_thread(self.sites.at[at].in_control, "praya", "site", *arguments)
        except ToolError as error:
            raise DrillError(str(error)) from None

    async def _controller_named_by(self, node: int) -> int | None:
        with suppress(ValueError):
            leader = json.loads(await self._on_kafka(node, "cat quorum-state"))["leaderId"]
            return int(leader) if leader in CONTROLLERS else None
        return None

    async def _metadata_bytes(self, node: int) -> int:
        return sum(map(int, (await self._on_kafka(node, "stat -c %s *.log")).split()))

    async def _on_kafka(self, node: int, script: str) -> str:
        [pod] = await asyncio.to_thread(self.pods, KAFKA_NODES[node], f"kafka-{node}")
        return await asyncio.to_thread(pod.on_volume, f"cd {_METADATA} && {script}")

    async def _unready(self) -> list[str]:
        """Kubernetes hears late of a node's troubles, so each pod is then asked as well."""
        for release in self.sites.at.values():
            if names := await asyncio.to_thread(release.unready):
                return [f"{release.namespace}/{name}" for name in names]
        pods = await self.running("") if self._has_troubled_nodes else []
        pages = await asyncio.gather(*(pod.page("/readyz") for pod in pods))
        return [pod.name for pod, page in zip(pods, pages, strict=True) if page != "ok\n"]


def _tls() -> ssl.SSLContext:
    """For calling a pod at its address, which no certificate names."""
    context = ssl.create_default_context(cafile=CERTIFICATES / "ca.crt")
    context.check_hostname = False
    context.load_cert_chain(CERTIFICATES / "tls.crt", CERTIFICATES / "tls.key")
    return context
