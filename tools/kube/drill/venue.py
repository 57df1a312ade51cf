"""The two sites in the private cluster, and what their operator does with kubectl."""

import asyncio
import json
import ssl
from decimal import Decimal

from praya.bus import open_log, topics
from praya.bus.kafka import KafkaLog
from praya.local.cache import ToolError
from praya.local.two_sites import BROKERS, PRODUCTION, SITES
from praya.runtime.settings import Settings
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS
from tools.kube import authority, cluster
from tools.kube.drill.pods import RunningPod
from tools.kube.kubectl import Object, is_ready
from tools.kube.layout import PATIENCE_S
from tools.kube.programs import run, wait_for
from tools.kube.sites import CERTIFICATES, ChartSites

MARKET_SLOWNESS = 20
# The exit status of a container that was killed, and of one whose node lost power.
_KILLED = (137, 255)


class PodVenue:
    def __init__(self, sites: ChartSites) -> None:
        self.sites = sites
        series, logins = ["DRILLA", "DRILLB"], sites.first.logins
        self.market = DrillMarket(logins, FIRMS, series, Decimal(100), PATIENCE_S, MARKET_SLOWNESS)
        self._mourned: set[str] = set()
        brokers = (f"{sites.at[at].host(f'kafka-{node}')}:9092" for node, at in BROKERS.items())
        ca, cert, key = (CERTIFICATES / name for name in authority.FILES)
        self._log = {"log": f"kafka://{','.join(brokers)}", "kafka_patience": 5}
        self._log |= {"kafka_ca": ca, "kafka_cert": cert, "kafka_key": key}

    def pods(self, place: str, part: str = "") -> list[RunningPod]:
        release = self.sites.at[place]
        return [RunningPod(release, each) for each in release.pods(part) if is_ready(each)]

    def serving(self, part: str, metric: str) -> RunningPod:
        """The pod, at either site, that has most of that metric."""

        def most() -> RunningPod | None:
            pods = [pod for site in SITES for pod in self.pods(site, part)]
            values = [pod.metric(metric, self.tls()) for pod in pods]
            return pods[values.index(max(values))] if any(values) else None

        return wait_for(f"a pod with praya_{metric} above 0", most, PATIENCE_S)

    def leader(self) -> int:
        """The broker that leads the first shard's commands."""

        async def ask() -> int:
            async with await open_log(Settings.model_validate(self._log)) as log:
                if not isinstance(log, KafkaLog):
                    raise TypeError("the drill's log is Kafka")
                return (await log.replicas.current_view()).topics[topics.commands(0)].leader

        return asyncio.run(ask())

    def tls(self) -> ssl.SSLContext:
        """For calling a pod at its address, which no certificate names."""
        context = ssl.create_default_context(cafile=CERTIFICATES / "ca.crt")
        context.check_hostname = False
        context.load_cert_chain(CERTIFICATES / "tls.crt", CERTIFICATES / "tls.key")
        return context

    def status(self) -> Object:
        """`praya site status`, from the hub. It exits with 1 if anything needs doing."""
        settings = [f"PRAYA_{name.upper()}={value}" for name, value in self._log.items()]

        def ask() -> Object:
            said = run("env", *settings, "sh", "-c", "praya site status --json || true")
            return dict(json.loads(said or "{}"))

        return wait_for("`praya site status`", ask, PATIENCE_S)

    def wait_for_writes(self, where: str) -> Object:
        """`one-site` or `two-sites`."""

        def status() -> Object | None:
            return found if (found := self.status())["writes"] == where else None

        return wait_for(f"writes to be {where}", status, PATIENCE_S, 1)

    def site_command(self, at: str, *arguments: str) -> None:
        options = "--yes", "--why=a drill", "--as=drill", f"--timeout={PATIENCE_S}"
        self.sites.at[at].in_control("praya", "site", *arguments, *options)

    def revive(self) -> Object:
        """Mends, thaws and starts everything. Gives the status once no broker is behind."""
        cluster.mend_links()
        cluster.start_nodes()

        def in_sync() -> Object:
            status = self.status()
            if status["brokers_behind"] or status["writes"] == "stopped":
                raise ToolError(" ".join(status["problems"]))
            return status

        self.sites.wait_ready()
        return wait_for("every broker to be in sync", in_sync, PATIENCE_S, 2)

    def normal(self) -> None:
        """Production is active and leads every topic, and writes are on both sites."""
        status = self.revive()
        if status["writes"] != "two-sites":
            self.site_command(status["active"], "failback")
        if status["active"] != PRODUCTION:
            self.site_command(PRODUCTION, "switch", PRODUCTION, "--resume")
        elif any(each["topics_led"] for at, each in status["sites"].items() if at != PRODUCTION):
            self.site_command(PRODUCTION, "failback")

    def take_obituaries(self) -> list[str]:
        """Of the containers that have ended by themselves since this was last asked."""
        found = []
        for release in self.sites.at.values():
            for pod in release.pods():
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
