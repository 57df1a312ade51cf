"""A firm has no block trade with itself, by FIX or through the SDK."""

import pytest

from praya.client import BlockSide, RejectedError, Side
from praya.v1.staff_wire import SetClose
from tests.support.driver import few_contracts
from tests.support.fix import shown
from tests.support.venue import open_venue


async def test_both_sides_need_accounts_of_their_own(tmp_path, peers):
    async with open_venue(tmp_path, few_contracts("FEM"), fix_port=0) as venue:
        await venue.act(SetClose("FEMJ7", 100_000_000))
        peer = peers()
        await peer.log_on(venue.gateway)
        deal = "880=d|55=FEMJ7|32=100|31=100|552=2|54=1|453=1|448=ALPHA|447=D|452=17|54=2|"
        peer.send_text("AE", f"571=a|{deal}")
        assert shown(await peer.next(), "TrdRptStatus Text").startswith("1 bad_block: account")
        peer.send_text("AE", f"571=b|{deal}1=client|")
        assert shown(await peer.next(), "TrdRptStatus") == "0"
        beta = await venue.connect("BETA")
        with pytest.raises(RejectedError, match="cannot buy FEMJ7 from 'house'"):
            await beta.block([BlockSide("FEMJ7", side, 50, 100) for side in (Side.BUY, Side.SELL)])
