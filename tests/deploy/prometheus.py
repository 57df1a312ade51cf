"""A real Prometheus, set up from a release's ServiceMonitor as the operator would set it up."""

import json
import re
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import yaml

from praya.local.child import Child
from praya.runtime.ports import free_ports
from tests.deploy.chart import selects
from tests.deploy.tools import tool


class Prometheus(Child):
    def __init__(self, folder, release, kubelet):
        folder.mkdir()
        (self.port,) = free_ports(1)
        (rules,) = release.all("PrometheusRule").values()
        (folder / "rules.yaml").write_text(yaml.safe_dump(rules["spec"]))
        config = {
            "global": {"evaluation_interval": "1s"},
            "rule_files": ["rules.yaml"],
            "scrape_configs": [_scrape_config(folder, release, kubelet)],
        }
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        options = [f"--config.file={folder}/config.yaml", f"--storage.tsdb.path={folder}/data"]
        options.append(f"--web.listen-address=127.0.0.1:{self.port}")
        with (folder / "output").open("wb") as output:
            super().__init__([tool("prometheus"), *options], output)

    def query(self, expression):
        """Each series' labels, with its `value`. There are none until the server is up."""
        try:
            with closing(HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
                connection.request("GET", "/api/v1/query?" + urlencode({"query": expression}))
                response = connection.getresponse()
                status, body = response.status, response.read()
        except OSError:
            status = 503
        if status == 503:
            return []
        assert status == 200, (expression, body)
        found = json.loads(body)["data"]["result"]
        return [each["metric"] | {"value": float(each["value"][1])} for each in found]


def _scrape_config(folder, release, kubelet):
    (monitor,) = release.all("ServiceMonitor").values()
    (endpoint,) = monitor["spec"]["endpoints"]
    wanted = monitor["spec"]["selector"]["matchLabels"]
    services = release.all("Service").values()
    (service,) = (each for each in services if selects(wanted, each["metadata"]["labels"]))
    authority = endpoint["tlsConfig"]["ca"]["secret"]
    (folder / "ca.pem").write_text(release.files(authority["name"])[authority["key"]])
    targets = []
    for pod in kubelet.behind(service):
        labels = {"service": service["metadata"]["name"], "__meta_kubernetes_pod_name": pod.name}
        for name, value in pod.labels.items():
            labels["__meta_kubernetes_pod_label_" + re.sub(r"\W", "_", name)] = value
        address = f"{pod.address}:{pod.ports[endpoint['port']]}"
        targets.append({"targets": [address], "labels": labels})
    return {
        "job_name": service["metadata"]["name"],
        "scheme": endpoint["scheme"],
        "scrape_interval": endpoint["interval"],
        "honor_labels": endpoint.get("honorLabels", False),
        "tls_config": {"ca_file": "ca.pem", "server_name": endpoint["tlsConfig"]["serverName"]},
        "static_configs": targets,
        "relabel_configs": [
            {re.sub("([A-Z])", r"_\1", key).lower(): value for key, value in rule.items()}
            for rule in endpoint["relabelings"]
        ],
    }
