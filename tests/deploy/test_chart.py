"""What the chart renders, and what it refuses."""

import re

import pytest
import yaml

import praya
from praya.local import kafka
from tests.deploy.chart import (
    CHART,
    EXAMPLES,
    SITES,
    RefusedError,
    container,
    example,
    render,
    selects,
    settings,
)
from tests.support.debian import run

pytestmark = pytest.mark.slow

INNER = {"risk": 7404, "clearing": 7406, "marketdata": 7412, "statistics": 7414}
# With this, Helm spends no time on making keys.
NO_KEYS = {"tls": {"existingSecret": "mine"}}


def test_the_chart_is_of_this_release():
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == praya.__version__
    image = container(example("default").pods()["praya-kafka-1"])["image"]
    assert image.partition(":")[2] == kafka.JARS[0].rpartition(":")[2]


def test_every_kafka_node_is_ready_only_by_its_sidecars_word():
    pods = [pod for site in SITES for name, pod in example(site).pods().items() if "kafka" in name]
    assert len(pods) == 5
    for pod in pods:
        _, sidecar = pod["spec"]["containers"]
        assert sidecar["readinessProbe"]["httpGet"]["path"] == "/readyz"
        assert sidecar["startupProbe"]["httpGet"]["path"] == "/healthz"


def test_one_value_slows_every_probe():
    def times(release):
        return [
            probe[key]
            for pod in release.pods().values()
            for each in pod["spec"]["containers"]
            for name, probe in each.items()
            if name.endswith("Probe")
            for key in ("periodSeconds", "timeoutSeconds")
        ]

    usual = times(example("default"))
    assert usual
    assert times(render(NO_KEYS | {"probePatience": 7})) == [7 * each for each in usual]


def test_an_upgrade_needs_no_third_node_for_twins_that_must_be_apart():
    def surges(release):
        rolls = {name[6:]: d["spec"]["strategy"] for name, d in release.all("Deployment").items()}
        return {name for name, roll in rolls.items() if roll["rollingUpdate"]["maxSurge"]}

    single = {"control", "risk", "marketdata", "statistics"}
    assert surges(example("default")) == single | {"matching-0", "matching-1"}
    assert surges(example("production")) == single - {"risk"}
    shards = [{"id": 0}, {"id": 1, "scheduling": {"antiAffinity": "required"}}]
    assert surges(render(NO_KEYS | {"shards": shards})) == single | {"matching-0"}


def test_every_service_runs_and_those_that_take_orders_run_twice():
    release = example("default")
    twice = ["gateway", "matching-0", "matching-1"]
    once = ["control", *INNER, "kafka-1", "kafka-2", "kafka-3"]
    workloads = release.all("Deployment", "StatefulSet")
    replicas = {name[6:]: each["spec"]["replicas"] for name, each in workloads.items()}
    assert replicas == dict.fromkeys(twice, 2) | dict.fromkeys(once, 1)
    budgets = release.all("PodDisruptionBudget")
    assert {name[6:] for name in budgets} == {*twice, "kafka"}
    for name, pod in release.pods().items():
        labels = pod["metadata"]["labels"]
        over = [
            b for b in budgets.values() if selects(b["spec"]["selector"]["matchLabels"], labels)
        ]
        assert len(over) == (name[6:] in twice or "kafka" in name)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_pod_is_read_only_bounded_and_apart_from_its_twins(name):
    for pod in example(name).pods().values():
        for each in pod["spec"]["containers"]:
            assert each["securityContext"]["readOnlyRootFilesystem"]
            assert each["resources"]["limits"]["memory"]
        assert pod["spec"]["enableServiceLinks"] is False
        apart = pod["spec"]["affinity"]["podAntiAffinity"]
        term = apart["preferredDuringSchedulingIgnoredDuringExecution"][0]["podAffinityTerm"]
        assert selects(term["labelSelector"]["matchLabels"], pod["metadata"]["labels"])
        assert len(apart) == (1 if name in ("default", "outside-kafka") else 2)


def test_the_log_is_archived_and_trimmed_by_default_to_a_volume_that_outlives_the_release():
    def claims(release):
        pods = [pod for name, pod in release.pods().items() if "archive" in name]
        return [pod["spec"]["volumes"][-1]["persistentVolumeClaim"]["claimName"] for pod in pods]

    release = example("default")
    assert container(release.pods()["praya-archive"])["args"][-1] == "--keep-days=7"
    assert claims(release) == ["praya-archive"] * 2
    claim = release.all("PersistentVolumeClaim")["praya-archive"]
    assert claim["metadata"]["annotations"] == {"helm.sh/resource-policy": "keep"}
    own = render(NO_KEYS | {"archive": {"claim": "mine"}})
    assert (claims(own), own.all("PersistentVolumeClaim")) == (["mine"], {})


def test_a_restore_takes_the_place_of_init_and_fills_clearings_own_volume():
    pods = render(NO_KEYS | {"archive": {"restore": True}}).pods()
    assert [name for name in pods if "init" in name or "archive-" in name] == []
    clearing = pods["praya-clearing"]
    (restore,) = clearing["spec"]["initContainers"]
    ledger = next(each for each in container(clearing)["args"] if "--clearing-dir" in each)
    assert restore["args"] == ["restore", "/mnt/archive", "--log=$(PRAYA_LOG)", ledger]
    assert clearing["spec"]["volumes"][-1]["persistentVolumeClaim"]["claimName"] == "praya-archive"
    assert restore["volumeMounts"][-1] == {"name": "archive", "mountPath": "/mnt"}


def test_the_alert_on_an_untrimmed_log_allows_for_the_days_that_are_kept():
    release = render(NO_KEYS | {"archive": {"keepDays": 30}, "monitoring": {"alerts": True}})
    groups = release.all("PrometheusRule")["praya"]["spec"]["groups"]
    rules = {rule["alert"]: rule["expr"] for group in groups for rule in group["rules"]}
    assert rules["PrayaLogNotTrimmed"].endswith(" > 30")


def test_no_two_installs_share_a_secret():
    one, other = example("default"), example("one-cluster")
    for name in "praya-secrets", "praya-tls":
        assert not set(one.files(name).values()) & set(other.files(name).values())
    assert not render(NO_KEYS | {"secrets": {"existingSecret": "mine"}}).all("Secret")


def test_the_certificate_names_every_host_that_is_called():
    release = example("default")
    text = run("openssl", "x509", "-text", input=release.files("praya-tls")["tls.crt"])
    services = {f"{name}.venue.svc" for name in release.all("Service")}
    assert set(re.findall(r"DNS:([\w.-]+)", text)) == {*services, "localhost"}

    issued = render({"tls": {"issuerRef": {"name": "ours"}, "hosts": ["192.0.2.1"]}})
    spec = issued.all("Certificate")["praya-tls"]["spec"]
    assert set(spec["dnsNames"]) == {*services, "localhost"}
    assert spec["ipAddresses"] == ["127.0.0.1", "192.0.2.1"]


def test_a_shard_overrides_matching_and_a_service_overrides_the_rest():
    shards = [{"id": 0}, {"id": 1}, {"id": 2, "settings": {"PRAYA_SNAPSHOT_RECORDS": 5_000_000}}]
    values = {"settings": {"PRAYA_SNAPSHOT_RECORDS": 7}, "gateway": {"fix": False}}
    pods = render(NO_KEYS | values | {"shards": shards}).pods()
    own = [settings(pods[f"praya-matching-{n}"]) for n in range(3)]
    assert [each["PRAYA_SNAPSHOT_RECORDS"] for each in own] == ["7", "7", "5000000"]
    assert settings(pods["praya-risk"])["PRAYA_SHARDS"] == "3"
    assert "fix" not in str(container(pods["praya-gateway"]))


def test_three_releases_make_one_kafka_that_writes_to_both_sites():
    nodes, clusters = {}, set()
    for site in SITES:
        for name, pod in example(site).pods().items():
            if "kafka" in name:
                nodes[int(name[-1])] = example(site).properties(name)
                clusters.add(settings(pod)["CLUSTER_ID"])
    racks = [nodes[n].get("broker.rack") for n in range(1, 6)]
    assert racks == ["production", "production", "backup", "backup", None]
    assert len(clusters) == 1
    voters = ",".join(f"{n}@kafka-{n}.example.com:9093" for n in (1, 3, 5))
    for node in nodes.values():
        assert node["controller.quorum.voters"] == voters
        assert (node["default.replication.factor"], node["min.insync.replicas"]) == ("4", "3")
        assert {name: int(node[name]) for name in kafka.TIMINGS_MS} == kafka.TIMINGS_MS

    assert list(example("witness").pods()) == ["praya-kafka-5"]
    assert [any("init" in job for job in example(s).all("Job")) for s in SITES] == [1, 0, 0]
    gateway = settings(example("backup").pods()["praya-gateway"])
    assert gateway["PRAYA_SITE"] == "backup"
    assert re.findall(r"kafka-(\d)", gateway["PRAYA_LOG"]) == ["3", "4", "1", "2"]


def allowed(release, direction, own, other, port):
    """By the NetworkPolicy rules. Each end is a pod's labels, or `other` is a network."""

    def fits(peer):
        if isinstance(other, str):
            return peer.get("ipBlock", {}).get("cidr") == other
        return set(peer) == {"podSelector"} and selects(
            peer["podSelector"].get("matchLabels", {}), other
        )

    policies = [
        policy["spec"]
        for policy in release.all("NetworkPolicy").values()
        if selects(policy["spec"]["podSelector"]["matchLabels"], own)
        and direction.title() in policy["spec"]["policyTypes"]
    ]
    key = "from" if direction == "ingress" else "to"
    return not policies or any(
        (not rule.get(key) or any(map(fits, rule[key])))
        and port in [each["port"] for each in rule["ports"]]
        for policy in policies
        for rule in policy.get(direction, [])
    )


def test_the_network_policies_allow_only_the_calls_that_are_made():
    release = example("production")
    pods = {name[6:]: pod for name, pod in release.pods().items()}
    labels = {name: pod["metadata"]["labels"] for name, pod in pods.items()}
    listening = {
        (name, port["containerPort"])
        for name, pod in pods.items()
        for port in container(pod).get("ports", [])
    }
    brokers = {("kafka-1", 9092), ("kafka-1", 9093), ("kafka-2", 9092)}

    def reached_from(caller):
        return {
            (name, port)
            for name, port in listening
            if allowed(release, "ingress", labels[name], caller, port)
            and (isinstance(caller, str) or allowed(release, "egress", caller, labels[name], port))
        }

    for name in pods:
        inner = set(INNER.items()) if name in ("gateway", "control") else set()
        lines = {("matching-0", 7418), ("matching-1", 7418)} if name == "gateway" else set()
        assert reached_from(labels[name]) == brokers | inner | lines
        assert allowed(release, "egress", labels[name], "10.2.0.0/16", 9092)
        assert not allowed(release, "egress", labels[name], "198.51.100.0/24", 9092)
    assert reached_from("198.51.100.0/24") == {("gateway", x) for x in (7400, 7408, 7409, 7417)}
    assert reached_from("10.3.0.0/16") == brokers
    stranger = reached_from({"app": "another in the namespace"})
    assert {each for each in stranger if each[1] != 7402} == {("control", 7401), ("control", 7403)}


def test_an_empty_list_of_peers_lets_nobody_in():
    release = render(NO_KEYS | {"networkPolicy": {"staff": []}})
    control = release.pods()["praya-control"]["metadata"]["labels"]
    assert not allowed(release, "ingress", control, {}, 7401)


def test_an_outside_kafka_replaces_the_charts_own():
    release = example("outside-kafka")
    assert not [each for each in release if "kafka" in each["metadata"]["name"]]
    for pod in release.pods().values():
        assert settings(pod)["PRAYA_KAFKA_SASL"] == "SCRAM-SHA-512"
        assert settings(pod)["PRAYA_TOPIC_PREFIX"] == "praya."
        assert allowed(release, "egress", pod["metadata"]["labels"], "10.9.0.0/24", 9094)


def node(number, site):
    return {"id": number, "site": site, "host": f"k{number}", "roles": ["broker", "controller"]}


ONE_NODE = {"id": 1, "roles": ["broker", "controller"]}
NO_WITNESS = [node(1, "production"), node(2, "production"), node(3, "backup")]


@pytest.mark.parametrize(
    ("base", "values", "cause"),
    [
        ("default", {"gatway": {}}, "gatway"),
        ("default", {"shards": []}, "shards"),
        ("default", {"shards": [{"id": 1}]}, r"shards\[0\].id must be 0"),
        ("default", {"settings": {"PRAYA_KAFKA_PASSWORD": "x"}}, "PRAYA_KAFKA_PASSWORD"),
        ("default", {"site": "backup"}, "site and venue.firstSite go together"),
        ("default", {"kafka": {"nodes": [ONE_NODE, ONE_NODE]}}, "has the id 1 twice"),
        ("default", {"kafka": {"external": {"brokers": ["k:1"]}}}, "networkPolicy.kafka must"),
        ("one-cluster", {"kafka": {"nodes": [ONE_NODE]}}, "needs three brokers"),
        ("one-cluster", {"venue": {"start": "09:30"}}, "keeps the real time"),
        ("outside-kafka", {"kafka": {"external": {"saslSecret": ""}}}, "go together"),
        ("outside-kafka", {"kafka": {"external": {"tls": False}}}, "need kafka.external.tls"),
        ("backup", {"site": "bakcup"}, "no Kafka node is at the site bakcup"),
        ("backup", {"venue": {"firstSite": "witness"}}, "no broker is at venue.firstSite"),
        ("backup", {"tls": {"existingSecret": ""}}, "must share an authority"),
        ("backup", {"kafka": {"nodes": NO_WITNESS}}, "losing production would leave no majority"),
    ],
)
def test_bad_values_are_refused_with_the_cause(base, values, cause):
    with pytest.raises(RefusedError, match=cause):
        render(NO_KEYS | values, base)
