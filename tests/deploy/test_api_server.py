"""The chart, against a real kube-apiserver. No pod runs, as there is no node."""

import json
import secrets
import ssl
import time
from contextlib import ExitStack, closing, suppress
from http.client import HTTPSConnection

import pytest

from praya.local.child import Child
from praya.runtime.ports import free_ports
from tests.deploy.chart import CHART, EXAMPLES, container, decoded, example, helm, render
from tests.deploy.tools import tool
from tests.support.certificates import make_certificates
from tests.support.debian import run

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

# Operators define these, and none is installed.
CUSTOM = ("ServiceMonitor", "PrometheusRule")


class ApiServer(ExitStack):
    def start(self, folder):
        self.port, clients, peers = free_ports(3)
        clients, peers = (f"http://127.0.0.1:{port}" for port in (clients, peers))
        self._token, tls = secrets.token_hex(), make_certificates(folder)
        self._context = ssl.create_default_context(cafile=tls["tls_ca"])
        (folder / "tokens").write_text(f"{self._token},test,1,system:masters\n")
        etcd = {
            "data-dir": folder / "etcd",
            "listen-client-urls": clients,
            "advertise-client-urls": clients,
            "listen-peer-urls": peers,
            "initial-advertise-peer-urls": peers,
            "initial-cluster": f"default={peers}",
        }
        server = {
            "etcd-servers": clients,
            "bind-address": "127.0.0.1",
            "advertise-address": "127.0.0.1",
            "secure-port": self.port,
            "endpoint-reconciler-type": "none",
            "service-cluster-ip-range": "10.96.0.0/16",
            "tls-cert-file": tls["tls_cert"],
            "tls-private-key-file": tls["tls_key"],
            "token-auth-file": folder / "tokens",
            "authorization-mode": "RBAC",
            "service-account-issuer": "test",
            "service-account-key-file": tls["tls_cert"],
            "service-account-signing-key-file": tls["tls_key"],
        }
        output = self.enter_context((folder / "output").open("wb"))
        for name, options in ("etcd", etcd), ("kube-apiserver", server):
            child = Child([tool(name), *(f"--{k}={v}" for k, v in options.items())], output, {})
            self.callback(child.kill)
        while child.process.poll() is None and not self._is_ready():
            time.sleep(0.1)
        assert child.process.poll() is None, (folder / "output").read_text()[-3000:]

        self.kubeconfig = folder / "kubeconfig"
        cluster = {"server": f"https://127.0.0.1:{self.port}", "certificate-authority": "ca.pem"}
        config = {
            "clusters": [{"name": "test", "cluster": cluster}],
            "users": [{"name": "test", "user": {"token": self._token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
        }
        self.kubeconfig.touch(0o600)
        self.kubeconfig.write_text(json.dumps(config | {"current-context": "test"}))

    def _is_ready(self):
        with suppress(OSError):
            return self.call("GET", "/readyz")[0] == 200

    def call(self, method, path, body=None):
        """The status, the body and any warning."""
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        with closing(HTTPSConnection("127.0.0.1", self.port, context=self._context)) as connection:
            connection.request(method, path, body and json.dumps(body), headers)
            response = connection.getresponse()
            return response.status, response.read().decode(), response.getheader("Warning")

    def create(self, thing, dry_run=True):
        """What the server has against it, if anything."""
        version, kinds = thing["apiVersion"], thing["kind"].lower().replace("policy", "policie")
        inside = "" if kinds == "namespace" else "namespaces/venue/"
        path = f"/{'api' if version == 'v1' else 'apis'}/{version}/{inside}{kinds}s"
        query = "?fieldValidation=Strict" + "&dryRun=All" * dry_run
        status, body, warning = self.call("POST", path + query, thing)
        return warning if status == 201 else body

    def secret(self, name):
        return decoded(json.loads(self.call("GET", f"/api/v1/namespaces/venue/secrets/{name}")[1]))


def test_a_restricted_namespace_takes_the_chart_and_an_upgrade_keeps_its_secrets(tmp_path):
    with ApiServer() as server:
        server.start(tmp_path)
        level = {f"pod-security.kubernetes.io/{mode}": "restricted" for mode in ("enforce", "warn")}
        for kind, metadata in [
            ("Namespace", {"name": "venue", "labels": level}),
            ("ServiceAccount", {"name": "default"}),
        ]:
            thing = {"apiVersion": "v1", "kind": kind, "metadata": metadata}
            assert not server.create(thing, dry_run=False)
        check_every_example_is_admitted(server)
        check_upgrades(server)


def pod_of(template):
    """As its controller would make it. The security level is enforced only on pods."""
    claimed = {each["name"] for each in container(template)["volumeMounts"]} & {"data"}
    claimed -= {each["name"] for each in template["spec"]["volumes"]}
    claims = [{"name": name, "persistentVolumeClaim": {"claimName": name}} for name in claimed]
    spec = template["spec"] | {"volumes": template["spec"]["volumes"] + claims}
    metadata = template["metadata"] | {"name": "pod"}
    return {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec}


def check_every_example_is_admitted(server):
    scheduling = {"nodeSelector": {"pool": "a"}, "tolerations": [{"operator": "Exists"}]}
    unusual = {"scheduling": scheduling, "image": {"pullSecrets": ["1"], "tag": "1"}}
    for release in *map(example, EXAMPLES), render(unusual, name="a" * 53):
        for thing in *release, *map(pod_of, release.pods().values()):
            if thing["kind"] not in CUSTOM:
                assert not server.create(thing), thing["metadata"]["name"]

    as_root = pod_of(example("default").pods()["praya-risk"])
    del as_root["spec"]["securityContext"]
    assert "violates PodSecurity" in server.create(as_root)


def check_upgrades(server):
    def upgrade(values):
        command = ["upgrade", "--install", "praya", CHART, "--namespace=venue"]
        notes = helm(*command, values=values, kubeconfig=server.kubeconfig)
        assert "praya-gateway-1.venue.svc:7400" in notes
        return server.secret("praya-secrets"), server.secret("praya-tls")

    keys, tls = upgrade({})
    assert upgrade({"image": {"tag": "next"}}) == (keys, tls)
    same_keys, wider = upgrade({"tls": {"hosts": ["exchange.example.com"]}})
    assert (same_keys, wider["ca.crt"]) == (keys, tls["ca.crt"])
    assert "DNS:exchange.example.com" in run("openssl", "x509", "-text", input=wider["tls.crt"])
