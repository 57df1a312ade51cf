"""Which version of the rules a shard follows.

A log must always replay to the events that it recorded. So a change to what the engine decides
holds only where `shard.rules` has reached the version that made it, and the log says when that was.
"""

from typing import Final

from praya.engine.matching import price_limits
from praya.engine.post_trade import closing_corrections, option_prices
from praya.engine.risk import recounting
from praya.engine.schedule import calendar, listing, sessions
from praya.engine.state.shard import Shard
from praya.engine.trading.follow_up import after_command
from praya.v1.log_wire import Begin, Event, RaiseRules

RULES_VERSION: Final = 3


def begin(shard: Shard, first: Begin) -> None:
    if shard.begin is None:
        shard.begin = first
        shard.outbox.shard = first.shard
        raise_to(shard, first.rules_version)


def raise_to(shard: Shard, version: int) -> None:
    if version > RULES_VERSION:
        # Refusing would be an event that a newer release does not make.
        raise RuntimeError(f"the log follows rules version {version}, which needs a newer release")
    first = shard.begin
    if first is None or version <= shard.rules:
        return
    if shard.rules < 2:
        closing_corrections.infer_closings(shard)
    earlier, shard.rules = shard.rules, version
    shard.outbox.names_actors = True
    shard.begin = Begin(first.shard, version, first.production, first.spare, first.added)
    shard.outbox.publish(Event(kind=RaiseRules(version)))
    if shard.definition is not None:
        # A leg of a tailor-made combination now counts in its own product.
        recounting.recount(shard)
        # A listing now gives its currency and multiplier.
        for market in shard.markets.values():
            listing.announce(shard, market)
    if earlier < 3:
        option_prices.announce_past(shard)
    price_limits.enforce(shard)
    calendar.give_notice(shard)
    for market in shard.markets.values():
        if calendar.lacks_holidays(shard, market.product, shard.day):
            sessions.replan(shard, market)
    after_command(shard)
