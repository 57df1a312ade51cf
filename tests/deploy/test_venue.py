"""A venue, Kafka too, from nothing but what the chart renders. It is one test, to start it once."""

import asyncio
import json
import re
import secrets
import socket
import ssl
import time
from contextlib import closing
from http.client import HTTPSConnection

import pytest

from praya.client import Client, ClientError, MarketData, Phase
from praya.client.clearing import ClearingStaff
from praya.client.risk import RiskStaff
from praya.client.staff import StaffClient
from praya.local.kafka import _JVM_OPTIONS
from praya.v1.control_wire import AddPerson, Person
from tests.deploy import faults
from tests.deploy.chart import ROOT, Release, render
from tests.deploy.hands import Hands
from tests.deploy.kubelet import PATIENCE_S, Kubelet, loopback_addresses
from tests.deploy.prometheus import Prometheus
from tests.support.certificates import Authority
from tests.support.debian import run
from tests.support.waiting import until

pytestmark = [pytest.mark.slow, pytest.mark.kafka, pytest.mark.timeout(900)]

BROKER = "praya-kafka-1.venue.svc"
SMALL_JAVA = " ".join(_JVM_OPTIONS)
TWO_SITES_ONLY = {"praya_site_went_alone_seconds"}
# A busy machine is no outage.
PATIENT = {
    "PRAYA_KAFKA_PATIENCE": 30,
    "PRAYA_STUCK_SECONDS": 600,
    "PRAYA_OUTAGE_MS": 0,
    "PRAYA_LAG_MS": 1_000_000,
}


def values(addresses, sasl_password):
    login = "org.apache.kafka.common.security.plain.PlainLoginModule required"
    listeners = "BROKER://{0}:9092,CONTROLLER://{0}:9093,OUTSIDE://{0}:9094"
    return {
        "venue": {
            "start": "2027-03-01 09:30",
            "contracts": (ROOT / "src/praya/contracts/data/sample.toml").read_text(),
        },
        "shards": [{"id": 0}, {"id": 1, "replicas": 1}],
        "settings": PATIENT,
        "archive": {"claim": "history"},
        "tls": {"hosts": addresses},
        "monitoring": {
            "serviceMonitor": True,
            "alerts": True,
            "dashboards": True,
            "interval": "2s",
        },
        "kafka": {
            "nodes": [{"id": 1, "roles": ["broker", "controller"]}],
            "javaOptions": SMALL_JAVA,
            # One more listener, by which another release takes it for an outside Kafka.
            "properties": {
                "listeners": listeners.format("0.0.0.0"),
                "advertised.listeners": listeners.format(BROKER),
                "listener.security.protocol.map": "BROKER:SSL,CONTROLLER:SSL,OUTSIDE:SASL_SSL",
                "sasl.enabled.mechanisms": "PLAIN",
                "listener.name.outside.plain.sasl.jaas.config": (
                    f'{login} user_praya="{sasl_password}";'
                ),
                "broker.session.timeout.ms": 60_000,
            },
        },
    }


def test_the_rendered_pods_trade_and_are_watched(tmp_path):
    addresses, sasl_password = loopback_addresses(16), secrets.token_hex()
    release = render(values(addresses, sasl_password))
    authority = tmp_path / "ca.pem"
    authority.write_text(release.files("praya-tls")["ca.crt"])
    with Kubelet(tmp_path, addresses) as kubelet:
        pods = kubelet.apply(release)
        prometheus = kubelet.enter_context(Prometheus(tmp_path / "prometheus", release, kubelet))
        archive = kubelet.pods["praya-archive-0"]
        services = start(kubelet, [pod for pod in pods if pod is not archive])
        asyncio.run(trade(kubelet, release, str(authority)))
        archive.start()
        check_the_other_doors(kubelet, authority)
        check_staff_can_use_the_control_pod(kubelet, release)
        check_dashboards_and_alerts(kubelet, release, prometheus, count := len(services) + 1)
        kubelet.until(prometheus.query, 'praya_gateway_links_total{way="direct"} > 0')
        kubelet.until(archive.is_done)
        assert "holds the venue as of now" in archive.output
        assert (archive.folder / "data/archive/manifest.json").exists()

        signer = Authority(tmp_path / "authority", release.files("praya-authority"))
        hosts = [*addresses, "praya-status.venue.svc"]
        check_a_renewal_and_a_roll(Hands(kubelet, prometheus, signer, hosts), count)

        kubelet.pods["praya-matching-1-0"].kill()
        verify = verify_over_sasl(kubelet, release, sasl_password)
        firing = 'ALERTS{alertname="PrayaShardSilent", alertstate="firing", shard="1"}'
        assert kubelet.until(prometheus.query, firing)[0]["venue"] == "praya"
        assert not kubelet.pods["praya-risk-0"].passes("startupProbe")
        assert kubelet.pods["praya-gateway-0"].passes("startupProbe")
        for door in "praya-gateway-0", "praya-risk-0":
            kubelet.until(kubelet.pods[door].passes, "readinessProbe")
        kubelet.until(verify.is_done)
        assert "makes the same events" in verify.output

        for pod in kubelet.pods.values():
            assert not any((pod.folder / "image").iterdir()), "it wrote outside its volumes"
            for secret in [*release.files("praya-secrets").values(), sasl_password]:
                assert secret not in pod.output


def start(kubelet, pods):
    (kafka,), (init,) = ([pod for pod in pods if part in pod.name] for part in ("kafka", "init"))
    services = [pod for pod in pods if pod not in (kafka, init)]
    early = kubelet.pods["praya-control-0"]
    kafka.start()
    early.start()
    kubelet.until(kafka.passes, "readinessProbe")
    kubelet.until(lambda: "waiting for the venue" in early.output)
    init.start()
    kubelet.until(init.is_done)
    for pod in services:
        if pod is not early:
            pod.start()
    for pod in services:
        for probe in "startupProbe", "readinessProbe", "livenessProbe":
            kubelet.until(pod.passes, probe)
    return services


def address(kubelet, service, port="grpc"):
    pod = next(
        p for p in kubelet.pods.values() if p.address == kubelet.hosts[f"{service}.venue.svc"]
    )
    return f"{pod.address}:{pod.ports[port]}"


async def trade(kubelet, release, authority):
    first, password = release.files("praya-secrets")["admin-password"], secrets.token_hex()
    options = {"tls": authority, "timeout": PATIENCE_S}
    gateways = [address(kubelet, f"praya-gateway-{n}") for n in (0, 1)]
    assert gateways[0] != gateways[1]
    async with StaffClient(address(kubelet, "praya-control"), "admin", first, **options) as staff:
        for firm in "AAA", "BBB":
            await staff.perform(AddPerson(Person(firm, "ann")), "a test", password=password)
        options["connect_timeout"] = PATIENCE_S
        with pytest.raises(ClientError, match="password"):
            await Client(gateways[0], "AAA", "ann", first, **options).connect()
        async with (
            Client(gateways[0], "AAA", "ann", password, **options) as seller,
            Client(gateways[1], "BBB", "ann", password, **options) as buyer,
        ):
            series = next(each for each in await seller.series() if each.phase is Phase.OPEN)
            price = series.tick * 10_000
            await seller.sell(series.name, 5, price)
            await buyer.buy(series.name, 2, price)
            fill = await anext(each.fill async for each in seller.reports() if each.fill)
            assert (fill.qty, fill.price) == (2, price)

            data = MarketData(buyer)

            async def has_reached_every_service():
                (prices,) = await data.prices(series.name)
                cleared = [each async for each in ClearingStaff(staff).trades()]
                return prices.volume == 2 and cleared and await data.candles(series.name)

            await until(has_reached_every_service, PATIENCE_S)
        assert await RiskStaff(staff).large_positions() == []


def check_the_other_doors(kubelet, authority):
    context = ssl.create_default_context(cafile=authority)
    for service, port in ("praya-gateway-0", "terminal"), ("praya-control", "console"):
        where = address(kubelet, service, port)
        with closing(HTTPSConnection(where, timeout=PATIENCE_S, context=context)) as page:
            page.request("GET", "/")
            assert b"<title>" in page.getresponse().read()
    host, _, port = address(kubelet, "praya-gateway-1", "fix").partition(":")
    with socket.create_connection((host, port), PATIENCE_S) as fix:
        context.wrap_socket(fix, server_hostname=host).close()

    # Kafka turns away a caller that has no certificate.
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    host = kubelet.hosts[BROKER]
    with socket.create_connection((host, 9092), PATIENCE_S) as kafka, pytest.raises(ssl.SSLError):
        context.wrap_socket(kafka, server_hostname=host)


def check_staff_can_use_the_control_pod(kubelet, release):
    """As with `kubectl exec`, where localhost is the pod."""
    pod = kubelet.pods["praya-control-0"].main
    environment = pod.environment | {
        "PRAYA_STAFF_PASSWORD": release.files("praya-secrets")["admin-password"],
    }
    praya = pod.command[: pod.command.index("serve")]
    options = ["--as", "admin", "--timeout", str(PATIENCE_S)]
    assert "BBB" in run(*praya, "admin", "users", "list", *options, env=environment)


def check_dashboards_and_alerts(kubelet, release, prometheus, count):
    kubelet.until(lambda: len(prometheus.query("last_over_time(praya_ready[10m])")) == count)
    queries = [
        target["expr"]
        for text in release.files("praya-dashboards").values()
        for panel in json.loads(text)["panels"]
        for target in panel["targets"]
    ]
    assert len(queries) > 30
    for query in queries:
        for name, value in {"$venue": "praya", "$site": ".*", "$__rate_interval": "5m"}.items():
            query = query.replace(name, value)
        kubelet.until(prometheus.query, query)
    metrics = set(re.findall(r"\b(?:praya|process)_\w+", json.dumps(list(rules(release)))))
    for metric in metrics - TWO_SITES_ONLY:
        kubelet.until(prometheus.query, f'{metric}{{venue="praya", component!=""}}')

    gateways = kubelet.until(prometheus.query, 'praya_ready{service="gateway"}')
    assert {each["instance"] for each in gateways} <= {"praya-gateway-0", "praya-gateway-1"}
    (expiry,) = kubelet.until(prometheus.query, "min(praya_tls_expiry_seconds)")
    assert expiry["value"] == pytest.approx(time.time() + 825 * 86_400, abs=3600)


def check_a_renewal_and_a_roll(hands, count):
    """`make alert-drill` has the other faults."""
    watcher, since = hands.prometheus, time.time()
    with faults.a_certificate_near_its_end(hands):
        watcher.wait_for(f"count(praya_tls_expiry_seconds - time() < 6 * 86400) == {count}")
        faults.replace(hands, gateway := hands.pods("gateway")[1])
        watcher.wait_until_firing("PrayaCertificateExpiring")
    watcher.wait_for(f'praya_ready{{pod_uid="{gateway.uid}"}} offset 3s')
    of_gateway = f'ALERTS{{alertname="PrayaProcessStopped", instance="{gateway.name}"}}'
    assert not watcher.query(of_gateway)
    assert "PrayaReplicaDisagrees" not in watcher.fired(since)


def rules(release):
    for group in release.all("PrometheusRule")["praya"]["spec"]["groups"]:
        yield from (rule["expr"] for rule in group["rules"])


def verify_over_sasl(kubelet, release, password):
    outside = {"brokers": [f"{BROKER}:9094"], "caSecret": "praya-tls"}
    other = render(
        {
            "verifyBeforeUpgrade": True,
            "settings": PATIENT,
            "tls": {"existingSecret": "praya-tls"},
            "kafka": {"external": outside | {"sasl": "PLAIN", "saslSecret": "login"}},
            "networkPolicy": {"enabled": False},
        },
        name="other",
    )
    login = {"kind": "ConfigMap", "metadata": {"name": "login"}}
    login["data"] = {"username": "praya", "password": password}
    job, tls = other.all("Job")["other-praya-verify"], release.all("Secret")["praya-tls"]
    # A slow machine may miss one of the log's deadlines.
    job["spec"]["template"]["spec"]["restartPolicy"] = "OnFailure"
    (pod,) = kubelet.apply(Release([job, tls, login]))
    pod.start()
    return pod
