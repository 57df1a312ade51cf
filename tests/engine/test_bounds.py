"""The engine's limits on what a request may name."""

from praya.v1.orders_wire import SIDE_BUY, Block, BlockSide, SetProtection
from tests.support.dealing import Dealing
from tests.support.market import millionths, refused

HOUR_MS = 3_600_000


def test_a_protection_window_is_at_most_an_hour():
    market = Dealing("FEM")
    market.register_maker()
    market.request(SetProtection("FEM", "", HOUR_MS, volume_max=1), "MM")
    with refused("bad_protection"):
        market.request(SetProtection("FEM", "", HOUR_MS + 1, volume_max=1), "MM")


def test_a_venue_without_members_learns_of_at_most_ten_thousand_firms(market):
    def block(counterparty):
        side = BlockSide(f"to-{counterparty}", "FEMH7", SIDE_BUY, 50, millionths("100"))
        market.request(Block(f"with-{counterparty}", counterparty, [side]), "BUY")

    market.trade("100")
    shard = market.driver.engine.shard
    while len(shard.firms) < 10_000:
        shard.firm(f"F{len(shard.firms)}")
    block("F9999")
    with refused("bad_block", "there is no firm"):
        block("one-more")
