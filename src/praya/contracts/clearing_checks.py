"""What the terms for clearing must satisfy."""

import re
from collections.abc import Collection, Sequence
from typing import Final

from praya.contracts.calendars import HONG_KONG
from praya.contracts.errors import quoted
from praya.contracts.faults import MINUTES_MAX, Faults, between, known, price, share
from praya.v1 import contracts_wire as wire
from praya.wire.units import PRICE_SCALE, WHOLE_BP

MONEY_MAX: Final = 1_000_000_000 * PRICE_SCALE
VOLATILITY_BP_MAX: Final = 5 * WHOLE_BP
_RATIO_MAX: Final = 1000
SOURCED: Final = (wire.FINAL_PRICE_METHOD_QUARTER_AVERAGE, wire.FINAL_PRICE_METHOD_SAME_AS)


def setting_faults(contracts: wire.Contracts) -> Faults:
    seen: set[str] = set()
    for rate in contracts.rates:
        if not re.fullmatch("[A-Z]{3}", rate.currency) or rate.currency in seen:
            yield "rates", f"{quoted(rate.currency)} is not three letters, given once, such as USD"
        seen.add(rate.currency)
        yield from price(f"rates.{rate.currency}", rate.hkd, 1, 1_000_000 * PRICE_SCALE)
        if rate.currency == "HKD" and rate.hkd != PRICE_SCALE:
            yield "rates.HKD", "rates are in Hong Kong dollars, so it is 1"
    if terms := contracts.clearing:
        if not WHOLE_BP <= terms.client_margin_bp <= 10 * WHOLE_BP:
            yield "clearing.client_margin", "it is not between 100% and 1000%"
        yield from share("clearing.maintenance", terms.maintenance_bp, 1)
        yield from share("clearing.intraday_call", terms.intraday_call_bp)
        yield from price("clearing.on_behalf_fee", terms.on_behalf_fee, 0, MONEY_MAX)
        yield from price("clearing.error_claim_fee", terms.error_claim_fee, 0, MONEY_MAX)
        yield from _scan_faults(terms)


def _scan_faults(terms: wire.ClearingTerms) -> Faults:
    if terms.extreme_move_bp and not WHOLE_BP <= terms.extreme_move_bp <= 10 * WHOLE_BP:
        yield "clearing.extreme_move", "it is not between 100% and 1000%"
    yield from share("clearing.extreme_share", terms.extreme_share_bp)
    weights = terms.delta_weights_bp
    if weights and (len(weights) != 4 or min(weights) < 0):
        yield "clearing.delta_weights", "give four, and none below 0"
    if weights and weights[0] + 2 * sum(weights[1:]) != WHOLE_BP:
        yield "clearing.delta_weights", "the first and twice each of the others must make 100%"


def _credit_faults(product: wire.Product, products: Sequence[wire.Product]) -> Faults:
    futures = {x.code: x for x in products if x.kind == wire.PRODUCT_KIND_FUTURE}
    for credit in product.credits:
        if product.code not in futures:
            yield "credits", "only a future has them; its options are margined with it"
        yield from known(
            "credits.against", credit.against, futures.keys() - {product.code}, "other future"
        )
        # Each shard is cleared by itself, and only a family is sure to share one.
        if (
            not product.position_limit
            or product.position_limit != futures[credit.against].position_limit
        ):
            yield "credits.against", f"{credit.against} must share this product's position limit"
        yield from between("credits.qty", credit.qty, 1, _RATIO_MAX)
        yield from between("credits.their_qty", credit.their_qty, 1, _RATIO_MAX)
        yield from share("credits.rate", credit.rate_bp, 1)


def product_faults(product: wire.Product, contracts: wire.Contracts) -> Faults:
    yield from price("margin", product.margin, 0, MONEY_MAX)
    yield from price("spread_margin", product.spread_margin, 0, 2 * product.margin)
    yield from price("market_maker_fee", product.market_maker_fee, 0, product.fee)
    yield from price("levy", product.levy, 0, MONEY_MAX)
    yield from share("error_range", product.error_range_bp)
    yield from price("error_range_price", product.error_range_price, 0, MONEY_MAX)
    if product.error_range_bp or product.error_range_price:
        yield from between("error_claim_minutes", product.error_claim_minutes, 1, MINUTES_MAX)
    if not 0 <= product.volatility_bp <= VOLATILITY_BP_MAX:
        yield "volatility", "it must be above 0, and at most 500%"
    yield from share("volatility_range", product.volatility_range_bp)
    yield from price("short_option_minimum", product.short_option_minimum, 0, MONEY_MAX)
    yield from price("spot_month_margin", product.spot_month_margin, 0, MONEY_MAX)
    yield from _credit_faults(product, contracts.products)
    rated = {"", "HKD", *(rate.currency for rate in contracts.rates)}
    if product.margin and product.currency not in rated:
        yield "margin", f"it is in {product.currency}, which needs a line under [rates]"
    if product.final_price:
        places = {HONG_KONG, *(calendar.name for calendar in contracts.calendars)}
        yield from _final_faults(product, product.final_price, contracts.products, places)


def _final_faults(
    product: wire.Product,
    rule: wire.FinalPrice,
    products: Sequence[wire.Product],
    places: Collection[str],
) -> Faults:
    key = "final_price."
    yield from between(key + "method", rule.method, 0, wire.FINAL_PRICE_METHOD_LAST_TRADES)
    yield from price(key + "step", rule.step, 0, MONEY_MAX)
    yield from known(key + "calendar", rule.calendar or HONG_KONG, places, "calendar")
    least = int(rule.method == wire.FINAL_PRICE_METHOD_LAST_TRADES)
    yield from between(key + "minutes", rule.minutes, least, MINUTES_MAX)
    if rule.method not in SOURCED:
        if rule.source:
            yield key + "source", "only quarter-average and same-as have one"
        return
    futures = {
        each.code: each
        for each in products
        if each.kind == wire.PRODUCT_KIND_FUTURE and each is not product
    }
    yield from known(key + "source", rule.source, futures, "other future")
    theirs = futures[rule.source].final_price
    if theirs and theirs.method in SOURCED:
        yield key + "source", f"{rule.source} takes its own from {theirs.source}"
