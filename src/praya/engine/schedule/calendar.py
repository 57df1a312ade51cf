"""Keeps products with trading hours closed in a year for which no holidays are loaded."""

from datetime import date
from typing import Final

from praya.engine.state.shard import Shard
from praya.v1.contracts_wire import PRODUCT_KIND_PERPETUAL, Product
from praya.v1.log_wire import Event
from praya.v1.market_wire import MarketMessage

NOTICE_DAYS: Final = 180


def lacks_holidays(shard: Shard, product: Product, day: date) -> bool:
    """Version 1 of the rules takes every such weekday for a business day."""
    return shard.rules >= 2 and _keeps_hours(product) and not shard.catalogue.calendars.covers(day)


def days_left(shard: Shard) -> int | None:
    """How many more days the calendar covers. None if no product needs a calendar."""
    if shard.definition is None or not any(map(_keeps_hours, shard.catalogue.products.values())):
        return None
    return (shard.catalogue.calendars.first_uncovered(shard.day) - shard.day).days


def give_notice(shard: Shard) -> None:
    """At the start of each day. Every shard has the calendar, but only one need speak of it."""
    left = days_left(shard)
    if left is None or left > NOTICE_DAYS or shard.outbox.shard or shard.rules < 2:
        return
    year = shard.catalogue.calendars.first_uncovered(shard.day).year
    when = "will not open in that year" if left else "stays closed"
    text = f"The calendar has no holidays for {year}, so the market {when} until staff load them."
    shard.outbox.publish(Event(kind=MarketMessage(text)))


def _keeps_hours(product: Product) -> bool:
    return product.kind != PRODUCT_KIND_PERPETUAL
