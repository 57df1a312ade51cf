"""The drill's traders, which reach the gateways' Services over TLS."""

from contextlib import AsyncExitStack

from praya.client.logins import read_logins
from praya.local.java import java
from praya.local.quickfix import Login, QuickFix, configuration
from praya_drill.fix_trader import FixTrader
from praya_drill.ledger import DrillLedger
from praya_drill.stage import Traders
from praya_drill.traders import DrillMarket, SdkTrader, Trader
from tools.kube.programs import run

_FIX_PORT = 7409
# The store holds only the authority's certificate, which is public, but Java wants a password.
_STORE_PASSWORD = "public"


async def traders_over_tls(market: DrillMarket, stack: AsyncExitStack) -> Traders:
    """The last firm trades through QuickFIX/J, and the others through the SDK."""
    logins = read_logins(market.logins)
    *firms, last = market.firms
    store = market.logins.with_name("authority.jks")
    store.unlink(missing_ok=True)
    where = "-keystore", store, "-storetype", "JKS", "-storepass", _STORE_PASSWORD
    run(java("keytool"), "-importcert", "-noprompt", "-file", logins.tls_ca, *where)
    addresses = [f"{each.partition(':')[0]}:{_FIX_PORT}" for each in logins.grpc.split(",")]
    user = logins.user(last)
    settings = [
        configuration(addresses, [Login(user.firm, user.user, user.password)], 3, 15),
        "SocketUseSSL=Y",
        f"SocketTrustStore={store}",
        f"SocketTrustStorePassword={_STORE_PASSWORD}",
    ]
    engine = await stack.enter_async_context(QuickFix("\n".join(settings)))

    def traders(ledger: DrillLedger, prefix: str) -> list[Trader]:
        fix = FixTrader(engine[last], market, last, ledger, prefix)
        return [*(SdkTrader(market, firm, ledger, prefix) for firm in firms), fix]

    return traders
