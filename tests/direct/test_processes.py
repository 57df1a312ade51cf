"""`praya serve`, on Kafka and with TLS. Neither process is told where the other is."""

import asyncio
import re
import ssl
from contextlib import ExitStack, suppress
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import pytest

from praya.bus import open_log, topics
from praya.client import Client
from praya.contracts.file import sample_contracts
from praya.runtime.ports import free_ports
from praya.v1.access_wire import AccessRecord
from praya.v1.log_wire import SetClock
from praya.wire.units import from_datetime
from praya_control.setup.bootstrap import create_venue
from tests.support.certificates import make_certificates
from tests.support.running import PRAYA, Running
from tests.support.venue import MORNING, PASSWORD, credential

pytestmark = pytest.mark.slow


async def test_an_answer_comes_by_the_line_and_the_log_gets_it_too(kafka_settings, tmp_path):
    files, (port, status_port) = make_certificates(tmp_path), free_ports(2)
    given = files | {"log": kafka_settings.log, "topic_prefix": kafka_settings.topic_prefix}
    given |= {"service_key": "k" * 32, "lag_ms": 60_000, "kafka_patience": 10}
    variables = {f"PRAYA_{name.upper()}": str(value) for name, value in given.items()}
    trusted = ssl.create_default_context(cafile=files["tls_ca"])
    pages = build_opener(ProxyHandler({}), HTTPSHandler(context=trusted))

    def came(way):
        with suppress(OSError), pages.open(f"https://localhost:{status_port}/metrics") as page:
            pattern = rf'^praya_gateway_links_total{{.*way="{way}"}} (\S+)'
            return sum(map(float, re.findall(pattern, page.read().decode(), re.MULTILINE)))
        return 0

    async def answered_by_the_line(client):
        """Gives the ref of an order during whose life the gateway took nothing from the log."""
        while True:
            by_log, ref = await asyncio.to_thread(came, "log"), client.new_ref()
            await client.buy("SAMPLE", 1, 100, ref=ref)
            if await asyncio.to_thread(came, "log") == by_log > 0:
                return ref

    async with await open_log(kafka_settings) as log:
        await create_venue(log, sample_contracts(), 1, SetClock(from_datetime(MORNING)))
        await log.append(topics.CREDENTIALS, AccessRecord(credential("ALPHA", "ann")).to_bytes())
        with ExitStack() as stack:
            for words in ["matching"], ["gateway", "--port", port, "--status-port", status_port]:
                stack.enter_context(Running([*PRAYA, "serve", *words], tmp_path, **variables))
            async with asyncio.timeout(240):
                while not await asyncio.to_thread(came, "direct"):  # noqa: ASYNC110
                    await asyncio.sleep(0.2)
                options = {"tls": str(files["tls_ca"]), "timeout": 60, "connect_timeout": 60}
                async with Client(f"localhost:{port}", "ALPHA", "ann", PASSWORD, **options) as ann:
                    ref = await answered_by_the_line(ann)
        events = topics.events(0)
        records = [each async for each in log.read_range(events, *await log.bounds(events))]
        assert any(ref.encode() in each.value for each in records)
