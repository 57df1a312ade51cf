"""The drill's traders, which reach the gateways' Services over TLS."""

from contextlib import AsyncExitStack
from pathlib import Path

from praya.client.logins import read_logins
from praya.local.quickfix import over_tls
from praya_drill.relay import RelayProcess
from praya_drill.run import RELAYED_HEARTBEAT_S, make_traders
from praya_drill.stage import Traders
from praya_drill.traders import DrillMarket
from tools.kube.layout import FOLDER

_FIX_PORT = 7409
_HEARTBEAT_S = 3


async def traders_over_tls(
    market: DrillMarket, stack: AsyncExitStack, relayed: bool, *more: str
) -> Traders:
    """The last firm trades through QuickFIX/J. `more` has settings for its session."""
    logins = read_logins(market.logins)
    settings = over_tls(Path(logins.tls_ca), market.logins.parent)
    settings += ["LogonTimeout=15", *more]
    gateways = logins.grpc.split(",")
    addresses = [f"{each.partition(':')[0]}:{_FIX_PORT}" for each in gateways]
    if not relayed:
        return await make_traders(market, stack, addresses, True, _HEARTBEAT_S, settings)
    known = [(each, _FIX_PORT) for each in gateways]
    relay = RelayProcess(known, FOLDER / "fix-relay.log", f"--tls-ca={logins.tls_ca}")
    stack.callback(relay.kill)
    return await make_traders(market, stack, [relay.address], True, RELAYED_HEARTBEAT_S, settings)
