"""The chart's Kafka nodes, under a small venue. It is one test, to start them once."""

import asyncio
import math
import re

import pytest

from praya.bus import topics
from praya.bus.kafka.admin import configure
from praya.bus.kafka.cluster import patiently
from praya.bus.kafka.protocol import IncrementalAlterConfigs
from praya.bus.log import LogError
from praya.certificates import pem_expiry_s
from praya.local.kafka import _JVM_OPTIONS
from praya.runtime.settings import Settings
from praya.tasks import retry
from praya_gateway.core import reach
from tests.deploy.chart import Release, render
from tests.deploy.kubelet import PATIENCE_S, PATIENT_KAFKA, Kubelet, loopback_addresses
from tests.support.certificates import Authority, fingerprint, mount, shown_at
from tests.support.venue import open_venue
from tests.support.waiting import until

pytestmark = [pytest.mark.slow, pytest.mark.kafka, pytest.mark.timeout(900)]

# A busy machine is no outage.
PATIENCE = 10
_BROKER_RESOURCE = 4


async def test_nodes_renew_are_ready_only_in_sync_and_their_loss_is_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(reach, "_FAILING_S", 1.5 / PATIENCE)
    addresses = loopback_addresses(4)
    # A broker and controller, a broker, and a controller: a renewal reaches each by other code.
    roles = [["broker", "controller"], ["broker", "controller"], ["broker"], ["controller"]]
    kafka = {"javaOptions": " ".join(_JVM_OPTIONS), "properties": PATIENT_KAFKA}
    kafka["nodes"] = [{"id": n, "roles": each} for n, each in enumerate(roles, 1)]
    patient = {"PRAYA_KAFKA_PATIENCE": PATIENCE}
    whole = render({"tls": {"hosts": addresses}, "kafka": kafka, "settings": patient})
    wanted = {f"praya-{part}" for part in ("tls", "kafka-1", "kafka-2", "kafka-3", "kafka-4")}
    release = Release(each for each in whole if each["metadata"]["name"] in wanted)
    volume = tmp_path / "tls"
    mount(volume, release.files("praya-tls"))
    settings = Settings(
        log="kafka://" + ",".join(f"{address}:9092" for address in addresses[:3]),
        kafka_ca=volume / "ca.crt",
        kafka_cert=volume / "tls.crt",
        kafka_key=volume / "tls.key",
        kafka_patience=PATIENCE,
    )
    with Kubelet(tmp_path, addresses) as kubelet:
        nodes = kubelet.apply(release)
        for node in nodes:
            node.start()
        for node in nodes:
            await wait(node.passes, "readinessProbe")
        async with open_venue(tmp_path, log_settings=settings) as venue:
            await venue.stop_gateway()
            async with venue.new_gateway(venue.log, kafka_patience=PATIENCE) as gateway:
                await renew_the_certificate(tmp_path, nodes, volume, whole)
                await restart_the_controller(venue.log, nodes, gateway)
                alpha = await venue.connect(address=gateway.address, connect_timeout=PATIENCE_S)
                await alpha.buy("SAMPLE", 1, 10)
                await lose_two(nodes, gateway, monkeypatch)


def wait(blocking, *arguments):
    async def condition():
        return await asyncio.to_thread(blocking, *arguments) or await asyncio.sleep(0.3)

    return until(condition, PATIENCE_S)


async def renew_the_certificate(folder, nodes, volume, release):
    def shown():
        ports = [(node.address, port) for node in nodes for port in node.ports.values()]
        return {shown_at(address, port, volume) for address, port in ports}

    def renew(files, told):
        before = [node.output.count(told) for node in nodes]
        for node in nodes:
            mount(node.folder / "tls", files)
        return wait(
            lambda: all(n.output.count(told) > c for n, c in zip(nodes, before, strict=True))
        )

    await wait(lambda: all("the node has the current" in node.output for node in nodes))
    assert await restarts_due(nodes) == {math.inf}
    first = release.files("praya-tls")
    authority = Authority(folder / "authority", release.files("praya-authority"))
    second = authority.issue([node.address for node in nodes])
    await renew(first | {"tls.key": second["tls.key"]}, "are not a PEM certificate and its")
    assert await asyncio.to_thread(shown) == {fingerprint(first)}

    mount(volume, second)
    await renew(second, "the node has the current")
    assert await asyncio.to_thread(shown) == {fingerprint(second)}
    assert {each.starts for node in nodes for each in node.containers} == {1}
    assert await restarts_due(nodes) == {pem_expiry_s(first["tls.crt"].encode())}


async def restarts_due(nodes):
    pages = [(await asyncio.to_thread(node.get, "status", "/metrics"))[1] for node in nodes]
    return {float(re.search(r"restart_due_seconds\{.*\} (.*)", page)[1]) for page in pages}


async def restart_the_controller(log, nodes, gateway):
    async def controller():
        return await until(lambda: current(log), PATIENCE_S)

    async def change(values, resource):
        await patiently(lambda: configure(log.cluster, {resource: values}), PATIENCE_S)

    async def throttle(rate):
        rate = [("follower.replication.throttled.rate", 0, str(rate))]
        request = IncrementalAlterConfigs([(_BROKER_RESOURCE, "", rate)], False)
        answer = await patiently(lambda: log.cluster.ask(request, 5), PATIENCE_S)
        assert answer.responses[0][0] == 0

    number = (await controller()).controller
    if number == 4:
        await asyncio.to_thread(nodes[3].stop)
        number = (await controller()).controller
        nodes[3].start()
        await wait(nodes[3].passes, "readinessProbe")
    node = nodes[number - 1]
    await log.create(["backlog"])
    await change({"follower.replication.throttled.replicas": "*"}, "backlog")
    await throttle(1)
    await asyncio.to_thread(node.stop)
    assert (await controller()).controller != number
    for _ in range(30):
        await retry(lambda: log.append("backlog", bytes(900_000)), LogError, pause_s=0.1)

    # Writes that have stopped for everyone are no reason to send clients away.
    await change({"min.insync.replicas": "3"}, topics.commands(0))
    await until(lambda: gateway.reach._excused_s > 2, PATIENCE_S)
    assert gateway.metrics.value("log_writable", shard=0) == 0
    assert gateway.problem(for_clients=True) is None
    await change({"min.insync.replicas": "2"}, topics.commands(0))

    node.start()
    await wait(lambda: node.probe("readinessProbe") == (503, "kafka: not in sync with backlog\n"))
    for other in nodes:
        if other is not node:
            await wait(other.passes, "readinessProbe")
    assert not node.passes("readinessProbe")
    await throttle(2**40)
    await wait(node.passes, "readinessProbe")
    assert await restarts_due([node]) == {math.inf}

    async def is_in_sync():
        (partition,) = (await log.cluster.describe(["backlog"]))["backlog"]
        return number in partition[5]

    await until(is_in_sync, PATIENCE_S)


async def current(log):
    try:
        view = await log.replicas.current_view()
    except LogError:
        return None
    return view if view.controller is not None else None


async def lose_two(nodes, gateway, monkeypatch):
    def writable():
        return gateway.metrics.value("log_writable", shard=0)

    await until(writable, PATIENCE_S)
    monkeypatch.setattr(reach, "_CUT_OFF_S", 2 / PATIENCE)
    nodes[0].kill()
    nodes[1].kill()
    await until(lambda: "cut off" in (gateway.problem(for_clients=True) or ""), PATIENCE_S)
    assert writable() == 0
    for node in nodes[2:]:
        await wait(lambda n=node: "no controller is active" in n.probe("readinessProbe")[1])
