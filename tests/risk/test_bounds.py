"""How much a risk manager may set and watch."""

from contextlib import AsyncExitStack, aclosing

import pytest

from praya.client import ClientError
from praya.client.risk import RiskManager
from praya.runtime.ports import free_port
from praya.v1.access_wire import Firm
from praya.v1.risk_wire import Limit
from praya.wire.reject import RejectError
from praya_risk import Risk, RiskSettings
from praya_risk.limits import amended
from tests.risk.rig import MEMBERS, Rig, contracts
from tests.support.venue import open_venue


def test_a_firm_has_at_most_a_hundred_groups():
    rig = Rig()
    # Its users are in two already.
    for number in range(98):
        rig.set({"bought": 1}, group=f"g{number}", create=True)
    with pytest.raises(RejectError, match="at most 100 groups"):
        rig.set({"bought": 1}, group="one-more", create=True)
    rig.set({"bought": 2}, group="g0")


def test_a_group_has_at_most_five_hundred_limits():
    products = [f"P{n}" for n in range(501)]
    limits = [Limit("order-size", product, 1) for product in products]
    full = amended([], limits[:500], products)
    assert len(full) == 500
    with pytest.raises(RejectError, match="at most 500 limits"):
        amended(full, limits[500:], products)
    with pytest.raises(RejectError, match="1 to 500 limits"):
        amended([], limits, products)


def test_a_limit_has_a_largest_value():
    rig = Rig()
    rig.set({"bought": 10**15})
    with pytest.raises(RejectError, match="from 0 to 1,000,000,000,000,000"):
        rig.set({"bought": 10**15 + 1})


async def test_a_firm_has_at_most_thirty_two_watches(tmp_path):
    port = free_port()
    async with (
        open_venue(tmp_path, contracts(), risk_address=f"127.0.0.1:{port}") as venue,
        AsyncExitStack() as stack,
    ):
        await venue.admit(*map(Firm, MEMBERS))
        risk = Risk(RiskSettings(shards=1, risk_port=port, risk_lag_ms=30_000), venue.log)
        await (await stack.enter_async_context(risk)).wait_ready()
        big, other = (RiskManager(venue.client(firm, "risk")) for firm in ("BIG", "OTHER"))

        async def watch(manager):
            return await anext(await stack.enter_async_context(aclosing(manager.watch())))

        for _ in range(32):
            await watch(big)
        with pytest.raises(ClientError, match="32 watches"):
            await watch(big)
        assert (await watch(other)).groups
