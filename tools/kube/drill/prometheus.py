"""A real Prometheus in the hub, with the chart's rules. It finds pods through the API server."""

import json
import re
from time import monotonic
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import yaml

from praya.local.cache import ToolError
from praya.local.child import Child
from praya.local.conda import programs
from praya.local.two_sites import SITES
from praya_drill.stage import Outcome
from tools.kube.clock import SLOWNESS
from tools.kube.kubectl import Object
from tools.kube.layout import FOLDER, KUBECONFIG
from tools.kube.programs import flags, wait_for
from tools.kube.release import CHART, NAME
from tools.kube.sites import CERTIFICATES, ChartSites

_ADDRESS = "127.0.0.1:9090"
_EVERY = f"{5 * SLOWNESS}s"
_ALERT_PATIENCE_S = 90
_VARIABLES = {"$venue": NAME, "$site": ".*", "$__rate_interval": "6h"}
_MUST_FIRE = {
    "backup-lost": "PrayaWentAlone",
    "backup-returns": "PrayaOnOneSite",
    "lost-while-alone": "PrayaWritesStopped",
}


def program() -> str:
    return str(programs("kube-prometheus", ["prometheus"], "Prometheus") / "prometheus")


class ClusterPrometheus(Child):
    """It keeps the real time, so on a slow clock each rule's wait is shorter than it says."""

    def __init__(self, sites: ChartSites, image: str) -> None:
        monitoring = {site: _monitoring(sites, site, image) for site in SITES}
        rules = FOLDER / "prometheus-rules.json"
        rules.write_text(json.dumps(monitoring[SITES[0]]["PrometheusRule"]))
        config = {
            "global": dict.fromkeys(
                ["scrape_interval", "scrape_timeout", "evaluation_interval"], _EVERY
            ),
            "rule_files": [str(rules)],
            "scrape_configs": [_job(x, monitoring[x]["ServiceMonitor"]) for x in SITES],
        }
        (FOLDER / "prometheus.json").write_text(json.dumps(config))
        options = {
            "config.file": FOLDER / "prometheus.json",
            "storage.tsdb.path": FOLDER / "prometheus",
            "web.listen-address": _ADDRESS,
        }
        with (FOLDER / "prometheus.log").open("ab") as log:
            super().__init__([program(), *flags(options)], log)

    def note_alerts(self, outcome: Outcome) -> None:
        """Adds those that have been firing since the fault to its steps."""

        def fired() -> list[str]:
            window_s = int((monotonic() - outcome.fault_at) * SLOWNESS) + 1
            found = _ask(f'last_over_time(ALERTS{{alertstate="firing"}}[{window_s}s])')
            return sorted({each["metric"]["alertname"] for each in found})

        if wanted := _MUST_FIRE.get(outcome.scenario):
            try:
                wait_for(f"{wanted} to fire", lambda: wanted in fired(), _ALERT_PATIENCE_S)
            except ToolError as error:
                outcome.problems.append(str(error))
        outcome.marks.append((monotonic(), f"alerts: {', '.join(fired()) or 'none'}"))

    def check_dashboards(self) -> str:
        """Raises ToolError unless every query of every dashboard gives data."""
        queries = [
            target["expr"]
            for file in CHART.glob("files/dashboards/*.json")
            for panel in json.loads(file.read_text())["panels"]
            for target in panel["targets"]
        ]

        def all_answer() -> bool:
            if empty := [query for query in queries if not _ask(query)]:
                raise ToolError(f"these give none: {'; '.join(empty)}")
            return True

        wait_for("every dashboard to have data", all_answer, 10, 2)
        pods = len(_ask("up == 1"))
        return (
            f"Prometheus scrapes {pods} pods, and all {len(queries)} dashboard queries give data."
        )


def _ask(query: str) -> list[Object]:
    for name, value in _VARIABLES.items():
        query = query.replace(name, value)
    url = f"http://{_ADDRESS}/api/v1/query?{urlencode({'query': query})}"
    try:
        with build_opener(ProxyHandler({})).open(url) as answer:
            return list(json.load(answer)["data"]["result"])
    except OSError as error:
        raise ToolError(f"Prometheus does not answer {query}: {error}") from None


def _monitoring(sites: ChartSites, site: str, image: str) -> dict[str, Object]:
    """What the chart would give the Prometheus Operator, by kind."""
    wanted = "--set=monitoring.serviceMonitor=true,monitoring.alerts=true"
    text = sites.render(site, image, wanted, "--show-only=templates/monitoring.yaml")
    return {each["kind"]: each["spec"] for each in yaml.safe_load_all(text) if each}


def _job(site: str, monitor: Object) -> Object:
    """As the Prometheus Operator would make it."""
    [endpoint] = monitor["endpoints"]
    labels = monitor["selector"]["matchLabels"]
    wanted = {"service_label_" + re.sub(r"\W", "_", name): x for name, x in labels.items()}
    selected = [
        {"action": "keep", "source_labels": [f"__meta_kubernetes_{name}"], "regex": value}
        for name, value in (wanted | {"endpoint_port_name": endpoint["port"]}).items()
    ]
    relabelled = [
        {re.sub("([A-Z])", r"_\1", key).lower(): value for key, value in rule.items()}
        for rule in endpoint["relabelings"]
    ]
    found = {"kubeconfig_file": str(KUBECONFIG), "namespaces": {"names": [site]}}
    return {
        "job_name": site,
        "scheme": endpoint["scheme"],
        "honor_labels": endpoint["honorLabels"],
        "tls_config": {
            "ca_file": str(CERTIFICATES / "ca.crt"),
            "server_name": endpoint["tlsConfig"]["serverName"],
        },
        "kubernetes_sd_configs": [{"role": "endpoints", **found}],
        "relabel_configs": selected + relabelled,
    }
