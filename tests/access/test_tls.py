"""TLS on each kind of listener, the service key, and a broker that wants both TLS and SASL."""

import asyncio
import ssl
import urllib.request

import grpc
import pytest

from praya.bus import open_log
from praya.bus.kafka import KafkaLog
from praya.bus.kafka.security import connection_options
from praya.bus.log import LogError
from praya.client import UnreachableError
from praya.client.staff import StaffClient, StaffError
from praya.local.kafka import LocalKafka
from praya.runtime.errors import ServiceError
from praya.runtime.ports import free_ports
from praya.runtime.process import new_loop
from praya.runtime.rpc import tls
from praya.runtime.rpc.peers import Caller, caller_of, peer_channel, peer_metadata, peer_server
from praya.runtime.settings import Settings
from praya.runtime.status import status_server
from praya_control.service import ControlService, ControlSettings
from tests.support.venue import PASSWORD, credential, open_venue


def test_a_listener_beyond_loopback_needs_tls_or_leave_to_go_without(certificates):
    with pytest.raises(ServiceError, match="not a loopback address, so it needs TLS"):
        tls.server_credentials(Settings(host="0.0.0.0"))
    assert tls.server_context(Settings(host="0.0.0.0", allow_plaintext=True)) is None
    assert tls.server_context(Settings(host="0.0.0.0", **certificates))
    with pytest.raises(ServiceError, match="not a PEM certificate and its unencrypted key"):
        tls.server_context(Settings(**certificates | {"tls_key": certificates["tls_ca"]}))


async def test_every_listener_speaks_tls_and_only_that(tmp_path, certificates):
    ca, settings = certificates["tls_ca"], ControlSettings(control_port=0, **certificates)
    async with (
        open_venue(tmp_path, **certificates) as venue,
        ControlService(settings, venue.log) as control,
        status_server("127.0.0.1", 0, [control], tls.server_context(settings)) as port,
    ):
        await (await venue.connect("ALPHA", tls=ca)).buy("SAMPLE", 1, 10)
        with pytest.raises(UnreachableError):
            await venue.connect("ALPHA", connect_timeout=0.2)
        await venue.put(credential("", "ada", role="viewer"))
        login = f"127.0.0.1:{control.port}", "ada", PASSWORD
        async with StaffClient(*login, tls=ca) as staff, StaffClient(*login) as plain:
            assert (await staff.venue()).shards == 1
            with pytest.raises(StaffError, match="without TLS"):
                await plain.venue()
        secure = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=ca))
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), secure)
        with await asyncio.to_thread(opener.open, f"https://127.0.0.1:{port}/readyz") as page:
            assert page.read() == b"ok\n"


async def test_a_service_answers_only_a_peer_with_a_certificate_and_the_key(venue, certificates):
    async def who(_, context):
        return caller_of(context).user.encode()

    def register(server):
        handlers = {"Who": grpc.unary_unary_rpc_method_handler(who)}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("x.X", handlers)])

    async def ask(channel, settings):
        async with channel:
            metadata = peer_metadata(settings, Caller("F", "u"))
            try:
                return await channel.unary_unary("/x.X/Who")(b"", metadata=metadata)
            except grpc.aio.AioRpcError as error:
                return error.code().name

    right, wrong = (Settings(service_key=letter * 32, **certificates) for letter in "ab")
    async with peer_server(venue.gateway, right, 0, register, []) as port:
        at = f"127.0.0.1:{port}"
        trusting = grpc.ssl_channel_credentials(certificates["tls_ca"].read_bytes())
        nameless = grpc.aio.secure_channel(at, trusting, [("grpc.enable_http_proxy", 0)])
        assert await ask(peer_channel(right, at), right) == b"u"
        assert await ask(peer_channel(wrong, at), wrong) == "PERMISSION_DENIED"
        assert await ask(nameless, right) == "UNAVAILABLE"


@pytest.fixture(scope="module")
def secure_kafka(tmp_path_factory, certificates):
    folder, (port, own) = tmp_path_factory.mktemp("secure-kafka"), free_ports(2)
    keys = folder / "keys.pem"
    keys.write_text(certificates["tls_key"].read_text() + certificates["tls_cert"].read_text())
    broker = LocalKafka(folder, format_options=["--add-scram=SCRAM-SHA-512=[name=u,password=pw]"])
    listeners = f"PLAINTEXT://127.0.0.1:{own},SECURE://127.0.0.1:{port}"
    modules = "org.apache.kafka.common.security"
    broker._properties = {
        "listeners": f"{listeners},CONTROLLER://127.0.0.1:{broker.controller_port}",
        "advertised.listeners": listeners,
        "listener.security.protocol.map": (
            "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL"
        ),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": keys,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": certificates["tls_ca"],
        "listener.name.secure.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.secure.plain.sasl.jaas.config": (
            f'{modules}.plain.PlainLoginModule required user_u="pw";'
        ),
        "listener.name.secure.scram-sha-512.sasl.jaas.config": (
            f"{modules}.scram.ScramLoginModule required;"
        ),
    }
    broker.start()
    given = {name.replace("tls", "kafka"): path for name, path in certificates.items()}
    yield given | {"log": f"kafka://127.0.0.1:{port}", "kafka_user": "u", "kafka_password": "pw"}
    broker.kill()


@pytest.mark.kafka
@pytest.mark.parametrize("mechanism", ["plain", "scram-sha-512"])
def test_the_log_works_on_a_broker_that_wants_tls_and_sasl(secure_kafka, mechanism):
    async def use():
        given = secure_kafka | {"kafka_sasl": mechanism}
        async with await open_log(Settings(**given)) as log:
            await log.create([mechanism])
            values = [bytes([n]) * 300_000 for n in range(4)]
            await asyncio.gather(*(log.submit(mechanism, value) for value in values))
            assert [each.value async for each in log.read_range(mechanism, 0, 4)] == values
        for fault in {"kafka_password": "no"}, {"kafka_ca": None}, {"kafka_cert": None}:
            security = connection_options(Settings(**given | fault))
            with pytest.raises(LogError, match="Kafka"):
                await KafkaLog.open([given["log"].removeprefix("kafka://")], "", 0, security)

    # The two kinds of event loop each have their own TLS transport.
    with asyncio.Runner(loop_factory=new_loop if mechanism == "plain" else None) as runner:
        runner.run(use())


def test_kafka_settings_that_would_leak_or_cannot_work_are_refused():
    with pytest.raises(LogError, match="go together"):
        connection_options(Settings(kafka_user="u"))
    with pytest.raises(LogError, match="PRAYA_KAFKA_TLS"):
        connection_options(Settings(kafka_sasl="plain", kafka_user="u", kafka_password="pw"))
