"""A real Prometheus in the hub. It finds the sites' pods through the API server."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from praya.local.cache import ToolError
from praya.local.child import Child
from praya.local.conda import programs
from praya.local.two_sites import SITES
from tools.kube.clock import SLOWNESS
from tools.kube.kubectl import Object
from tools.kube.layout import FOLDER, KUBECONFIG
from tools.kube.programs import flags, wait_for
from tools.kube.release import CHART, NAME
from tools.kube.sites import CERTIFICATES

_ADDRESS = "127.0.0.1:9090"
_EVERY_S = 5 * SLOWNESS
_VARIABLES = {"$venue": NAME, "$site": ".*", "$__rate_interval": "6h"}


def program() -> str:
    return str(programs("kube-prometheus", ["prometheus"], "Prometheus") / "prometheus")


@contextmanager
def scraping() -> Iterator[None]:
    config = {
        "global": {"scrape_interval": f"{_EVERY_S}s", "scrape_timeout": f"{_EVERY_S}s"},
        "scrape_configs": [_job(site) for site in SITES],
    }
    (FOLDER / "prometheus.json").write_text(json.dumps(config))
    options = {
        "config.file": FOLDER / "prometheus.json",
        "storage.tsdb.path": FOLDER / "prometheus",
        "web.listen-address": _ADDRESS,
    }
    with (FOLDER / "prometheus.log").open("ab") as log:
        server = Child([program(), *flags(options)], log)
    try:
        yield
    finally:
        server.kill()


def check_dashboards() -> str:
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

    wait_for("every dashboard to have data", all_answer, 30, 2)
    pods = len(_ask("up == 1"))
    return f"Prometheus scrapes {pods} pods, and all {len(queries)} dashboard queries give data."


def _ask(query: str) -> list[Object]:
    for name, value in _VARIABLES.items():
        query = query.replace(name, value)
    url = f"http://{_ADDRESS}/api/v1/query?{urlencode({'query': query})}"
    try:
        with build_opener(ProxyHandler({})).open(url) as answer:
            return list(json.load(answer)["data"]["result"])
    except OSError as error:
        raise ToolError(f"Prometheus does not answer {query}: {error}") from None


def _job(site: str) -> Object:
    """As the Prometheus Operator would make it from the chart's ServiceMonitor."""
    meta = "__meta_kubernetes"
    copied = {"component": "pod_label_app_kubernetes_io_component", "instance": "pod_name"}
    return {
        "job_name": site,
        "scheme": "https",
        "honor_labels": True,
        "tls_config": {
            "ca_file": str(CERTIFICATES / "ca.crt"),
            "server_name": f"{NAME}-status.{site}.svc",
        },
        "kubernetes_sd_configs": [
            {
                "role": "endpointslice",
                "kubeconfig_file": str(KUBECONFIG),
                "namespaces": {"names": [site]},
            }
        ],
        "relabel_configs": [
            {
                "action": "keep",
                "source_labels": [f"{meta}_service_name"],
                "regex": f"{NAME}-status",
            },
            {"target_label": "venue", "replacement": NAME},
            {"target_label": "site", "replacement": site},
            *({"target_label": x, "source_labels": [f"{meta}_{y}"]} for x, y in copied.items()),
        ],
    }
