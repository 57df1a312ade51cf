"""Real engines and a real ledger, with what the clearing service does for claims."""

from contextlib import contextmanager

import pytest

from praya.clearing import claim_register, claims
from praya.clearing.acts import Planned
from praya.engine import RULES_VERSION
from praya.v1 import claims_wire as wire
from praya.v1.contracts_wire import StrikeRange
from praya.v1.error_trades_wire import PanelBase
from praya.wire.ids import claim_id
from praya.wire.reject import RejectError
from praya.wire.units import format_price
from tests.busts.venue import Venue
from tests.resharding.shards import Shards
from tests.support.market import RefusedError, millionths

# For an index option without its future.
ONE_STRIKE = {
    "strikes": [StrikeRange(millionths("24000"), millionths("24000"), millionths("200"))],
    "final_price": None,
    "tailor_made": None,
    "straddles": None,
}


def _word(prefix, value):
    names = [name for name in vars(wire) if name.startswith(prefix) and vars(wire)[name] == value]
    return names[0].removeprefix(prefix).lower()


class Claiming(Venue):
    def __init__(self, *products, rules=RULES_VERSION, **terms):
        super().__init__(*products, rules=rules, **terms)

    def carry_out(self, planned):
        self.staff(planned.action)

    def claim(self, *trades, firm="BUY"):
        """Gives the claim's id."""
        now_ms = self.driver.now_ms
        self.carry_out(Planned(*claims.new_claim(self.ledger, firm, trades, "a slip", now_ms)))
        shard, made = claims.of_trade(self.ledger, trades[0])
        return claim_id(shard, made.number)

    def claimable(self, firm="BUY"):
        """By trade: its base price, where that came from, and its parameter."""
        return {
            each.trade: (
                format_price(each.base),
                _word("BASE_SOURCE_", each.base_source),
                format_price(each.parameter),
            )
            for each in claims.claimable(self.ledger, firm, self.driver.now_ms)
        }

    def consent(self, claim, firm="SELL"):
        self.carry_out(claims.answer(self.ledger, claim, firm, True))

    def object(self, claim, firm="SELL"):
        self.carry_out(claims.answer(self.ledger, claim, firm, False))

    def choose(self, claim, large_scale):
        self.carry_out(claims.procedure(self.ledger, claim, large_scale))

    def rule(self, claim, cancel=True, **bases):
        given = [PanelBase(of, millionths(price)) for of, price in bases.items()]
        self.carry_out(Planned(*claims.ruling(self.ledger, claim, cancel, given)))
        self.cancel_due()

    def cancel_due(self):
        while due := claims.cancellations(self.ledger, self.driver.now_ms):
            self.carry_out(claims.bust(self.ledger, due[0][1]))

    def wait(self, minutes=0, seconds=0):
        super().wait(minutes, seconds)
        self.cancel_due()

    def shown(self, claim, firm=""):
        return claim_register.shown(*claims.find(self.ledger, claim), firm)

    def state(self, claim):
        return _word("CLAIM_STATE_", self.shown(claim).state)

    def busted(self):
        return list(dict.fromkeys(x.trade for x in self.cleared() if x.status == "busted"))

    @contextmanager
    def refuses(self, code, saying):
        """Whether clearing or the shard does, nothing changes."""
        before = self.ledger.digest(), self.messages()
        with pytest.raises((RejectError, RefusedError)) as caught:
            yield
        assert (caught.value.code, saying in caught.value.message) == (code, True), caught.value
        assert (self.ledger.digest(), self.messages()) == before


class ClaimingShards(Claiming, Shards):
    def carry_out(self, planned):
        self.step(planned.shard, planned.action)
