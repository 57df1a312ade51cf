"""A real Prometheus, set up from a release's ServiceMonitor as the operator would set it up."""

import json
import re
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlencode

import yaml

from praya.local.child import Child
from praya.runtime.ports import free_port
from tests.deploy.chart import selects
from tests.deploy.tools import tool

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_WINDOW_S_MIN = 10


def with_hurried(spec):
    """The rules, and a copy labelled `pace="hurried"` in which each minute takes a second."""

    def hurry(text, least):
        def shorter(match):
            return f"{max(int(match[1]) * _SECONDS[match[2]] // 60, least)}s"

        return re.sub(r"\b(\d+)([smhd])\b", shorter, text)

    def hurried(rule):
        times = {"expr": hurry(rule["expr"], _WINDOW_S_MIN), "for": hurry(rule.get("for", "0s"), 0)}
        return rule | times | {"labels": rule["labels"] | {"pace": "hurried"}}

    copies = [
        {"name": f"{group['name']}-hurried", "rules": list(map(hurried, group["rules"]))}
        for group in spec["groups"]
    ]
    return {"groups": spec["groups"] + copies}


class Watcher:
    """Asks a Prometheus on loopback, whose rules are `with_hurried`. `until` waits for a call."""

    def __init__(self, port, until):
        self.port, self._until, self._ahead_s = port, until, 0

    def wait_for(self, expression):
        return self._until(self.query, expression)

    def wait_until_firing(self, alert):
        firing = f'ALERTS{{alertname="{alert}", alertstate="firing", pace="hurried"}}'
        if self._ahead_s:
            rules = (r for group in self._get("rules", {})["groups"] for r in group["rules"])
            query = next(rule["query"] for rule in rules if rule["name"] == alert)
            firing = query.replace("time()", f"(time() + {self._ahead_s})")
        return self.wait_for(firing)

    def wait_until_quiet(self, alerts):
        named = f'ALERTS{{alertname=~"{"|".join(alerts)}", pace="hurried"}}'
        self.wait_for(f"count(praya_ready) and on () absent({named})")

    def fired(self, since):
        """The alerts that have fired since that Unix time, by the rules as they are shipped."""
        window = f"[{int(time.time() - since) + 1}s]"
        found = self.query(f'last_over_time(ALERTS{{alertstate="firing", pace=""}}{window})')
        return {each["alertname"] for each in found}

    @contextmanager
    def days_ahead(self, days):
        """Meanwhile, an alert counts as firing if its rule would hold that much later."""
        self._ahead_s = days * 86_400
        yield
        self._ahead_s = 0

    def query(self, expression):
        """Each series' labels, with its `value`. There are none until the server is up."""
        found = self._get("query", {"query": expression}).get("result", [])
        return [each["metric"] | {"value": float(each["value"][1])} for each in found]

    def _get(self, page, parameters):
        try:
            with closing(HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
                connection.request("GET", f"/api/v1/{page}?{urlencode(parameters)}")
                response = connection.getresponse()
                status, body = response.status, response.read()
        except OSError:
            status = 503
        if status == 503:
            return {}
        assert status == 200, (parameters, body)
        return json.loads(body)["data"]


class Prometheus(Child, Watcher):
    def __init__(self, folder, release, kubelet):
        folder.mkdir()
        Watcher.__init__(self, free_port(), kubelet.until)
        (monitor,) = release.all("ServiceMonitor").values()
        (self._endpoint,) = monitor["spec"]["endpoints"]
        wanted = monitor["spec"]["selector"]["matchLabels"]
        services = release.all("Service").values()
        (self._service,) = (s for s in services if selects(wanted, s["metadata"]["labels"]))
        self._folder, self._kubelet = folder, kubelet
        authority = self._endpoint["tlsConfig"]["ca"]["secret"]
        self.trust(release.files(authority["name"])[authority["key"]])
        self.discover()
        (rules,) = release.all("PrometheusRule").values()
        self._write("rules.yaml", yaml.safe_dump(with_hurried(rules["spec"])))
        config = {
            "global": {"evaluation_interval": "1s"},
            "rule_files": ["rules.yaml"],
            "scrape_configs": [_scrape_config(self._service, self._endpoint)],
        }
        self._write("config.yaml", yaml.safe_dump(config))
        options = [f"--config.file={folder}/config.yaml", f"--storage.tsdb.path={folder}/data"]
        options.append(f"--web.listen-address=127.0.0.1:{self.port}")
        with (folder / "output").open("wb") as output:
            Child.__init__(self, [tool("prometheus"), *options], output)

    def trust(self, authority):
        self._write("ca.pem", authority)

    def discover(self):
        targets = []
        for pod in self._kubelet.behind(self._service):
            about = {"name": pod.name, "uid": pod.uid}
            about |= {"label_" + re.sub(r"\W", "_", k): value for k, value in pod.labels.items()}
            labels = {f"__meta_kubernetes_pod_{name}": value for name, value in about.items()}
            labels["service"] = self._service["metadata"]["name"]
            address = f"{pod.address}:{pod.ports[self._endpoint['port']]}"
            targets.append({"targets": [address], "labels": labels})
        self._write("targets.json", json.dumps(targets))

    def _write(self, name, text):
        (self._folder / "new").write_text(text)
        (self._folder / "new").replace(self._folder / name)


def _scrape_config(service, endpoint):
    return {
        "job_name": service["metadata"]["name"],
        "scheme": endpoint["scheme"],
        "scrape_interval": endpoint["interval"],
        "honor_labels": endpoint.get("honorLabels", False),
        "tls_config": {"ca_file": "ca.pem", "server_name": endpoint["tlsConfig"]["serverName"]},
        "file_sd_configs": [{"files": ["targets.json"]}],
        "relabel_configs": [
            {re.sub("([A-Z])", r"_\1", key).lower(): value for key, value in rule.items()}
            for rule in endpoint["relabelings"]
        ],
    }
