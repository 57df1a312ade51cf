"""QuickFIX/J over TLS 1.3."""

import asyncio

import pytest

from praya.local.quickfix import Login, QuickFix, configuration, over_tls
from tests.support.certificates import make_certificates
from tests.support.venue import PASSWORD, open_venue

pytestmark = pytest.mark.slow


async def test_it_hears_the_logon_without_waiting_for_a_later_message(tmp_path):
    """After the handshake, each session ticket would hold its reading one message back."""
    certificates = make_certificates(tmp_path)
    async with open_venue(tmp_path, fix_port=0, **certificates) as venue:
        address, login = f"127.0.0.1:{venue.gateway.fix.port}", Login("ALPHA", "ann", PASSWORD)
        secure = [*over_tls(certificates["tls_ca"], tmp_path), "EnabledProtocols=TLSv1.3"]
        settings = configuration([address], [login], heartbeat_s=300, logon_s=300)
        async with QuickFix("\n".join([settings, *secure])) as engine:
            await asyncio.wait_for(engine["ALPHA"].up.wait(), 60)
