"""How the venue's parts are, as far as control can see: by the log, and by asking its peers."""

import asyncio
from typing import Final

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse

from praya.bus.kafka import KafkaLog
from praya.bus.log import Log, LogError
from praya.runtime.rpc.peers import Caller, peer_channel, peer_metadata
from praya.runtime.settings import Settings, variable
from praya.sites.pulse import Pulse
from praya.sites.status import SiteStatus, survey
from praya.v1.oversight_wire import GetHealthResponse, PartHealth
from praya_control.relays import RELAYS

_PATIENCE_S: Final = 3.0
_SURVEY_S: Final = 8.0
_WRITES: Final = {"two-sites": "on every site", "one-site": "on one site", "stopped": "stopped"}


async def check_health(
    log: Log, shards: int, settings: Settings, caller: Caller
) -> GetHealthResponse:
    peers = dict.fromkeys(relay.setting for relay in RELAYS)
    response, heard, asked = await asyncio.gather(
        _sites(log),
        _listen(log, shards),
        asyncio.gather(*(_ask(settings, setting, caller) for setting in peers)),
    )
    response.services = [*heard, *asked, PartHealth("control", True, "answers")]
    return response


async def _listen(log: Log, shards: int) -> list[PartHealth]:
    pulse = Pulse(log, shards)
    await pulse.listen(_PATIENCE_S, lambda: bool(pulse.gateways) and not pulse.silent_shards)
    heard = {"gateway": bool(pulse.gateways)}
    heard |= {f"matching-{shard}": shard not in pulse.silent_shards for shard in range(shards)}
    silence = f"no heartbeat in {_PATIENCE_S:g} s"
    return [
        PartHealth(name, well, "its heartbeats are in the log" if well else silence)
        for name, well in heard.items()
    ]


async def _ask(settings: Settings, setting: str, caller: Caller) -> PartHealth:
    name, address = setting.removesuffix("_address"), getattr(settings, setting)
    if not address:
        return PartHealth(name, False, f"{variable(setting)} is not set")
    async with peer_channel(settings, address) as channel:
        check: grpc.aio.UnaryUnaryMultiCallable[bytes, bytes]
        check = channel.unary_unary("/grpc.health.v1.Health/Check")
        try:
            data = await check(
                HealthCheckRequest().SerializeToString(),
                metadata=peer_metadata(settings, caller),
                timeout=_PATIENCE_S,
            )
        except grpc.aio.AioRpcError:
            return PartHealth(name, False, f"no answer at {address}")
    well = HealthCheckResponse.FromString(data).status == HealthCheckResponse.SERVING
    return PartHealth(name, well, f"{'ready' if well else 'not ready'} at {address}")


async def _sites(log: Log) -> GetHealthResponse:
    if not isinstance(log, KafkaLog):
        return GetHealthResponse(sites=[PartHealth("log", True, "embedded, with no backup site")])
    try:
        async with asyncio.timeout(_SURVEY_S):
            status = await survey(log, log.replicas)
    except (LogError, TimeoutError):
        return GetHealthResponse(sites=[PartHealth("log", False, "no broker answers")])
    return GetHealthResponse(sites=describe_sites(status), problems=status.problems)


def describe_sites(status: SiteStatus) -> list[PartHealth]:
    well = status.writes != "stopped" and not status.brokers_behind
    parts = [PartHealth("log", well, f"writes are {_WRITES[status.writes]}")]
    for name, site in status.sites.items():
        part = f"active, in epoch {status.epoch}; " if name and name == status.active else ""
        brokers = ", ".join(map(str, site.brokers_up)) or "none"
        detail = f"brokers up: {brokers}; topics led: {site.topics_led}; gateways: {site.gateways}"
        parts.append(PartHealth(f"site {name}".strip(), bool(site.brokers_up), part + detail))
    return parts
