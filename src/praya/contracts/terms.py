"""A product's terms in words, under the keys that the contracts file gives them."""

from calendar import month_abbr
from collections.abc import Mapping

from praya.contracts.calendars import HONG_KONG
from praya.contracts.hours import format_hours, format_minute
from praya.contracts.product_keys import ERROR_BASES, KINDS, SETTLEMENTS, WEEKDAYS, WEEKS
from praya.v1.contracts_wire import (
    FINAL_PRICE_METHOD_LAST_TRADES,
    FINAL_PRICE_METHOD_MONTH_AVERAGE,
    FINAL_PRICE_METHOD_QUARTER_AVERAGE,
    FINAL_PRICE_METHOD_SAME_AS,
    Contracts,
    FinalPrice,
    MonthRun,
    Obligations,
    Product,
    QuoteBracket,
    TailorMadeTerms,
)
from praya.wire.units import PRICE_SCALE, format_price


def terms(contracts: Contracts, product: Product) -> dict[str, str]:
    """Every term that is set, and any that is assumed to be absent."""
    found = _contract(product) | _hours(product) | _limits(contracts, product)
    found |= _error_trades(product) | _combinations(product)
    return {key: text or "none" for key, text in found.items() if text or key in product.assumed}


def _contract(product: Product) -> dict[str, str]:
    strikes = [
        f"{format_price(each.lowest)} to {format_price(each.highest)} by {format_price(each.step)}"
        for each in product.strikes
    ]
    return {
        "name": product.name,
        "kind": _word(KINDS, product.kind),
        "root": product.root,
        "listed": "no" if product.unlisted else "yes",
        "contract_size": product.contract_size,
        "multiplier": _count(product.multiplier),
        "currency": product.currency,
        "tick": format_price(product.tick),
        "months": ", then ".join(format_run(run) for run in product.months),
        "strikes": ", ".join(strikes),
        "last_trading_day": _last_trading_day(product),
        "settlement": _word(SETTLEMENTS, product.settlement),
        "settlement_days": str(product.settlement_days) if product.months else "",
        "final_price": _final_price_words(product.final_price) if product.final_price else "",
        "fee": _money(product.fee),
        "market_maker_fee": _money(product.market_maker_fee),
        "levy": _money(product.levy),
        "volatility": _percent(product.volatility_bp),
        "volatility_range": _percent(product.volatility_range_bp),
        "margin": _money(product.margin),
        "spread_margin": _money(product.spread_margin) if product.spreads else "",
        "short_option_minimum": _money(product.short_option_minimum),
        "spot_month_margin": _money(product.spot_month_margin),
        "credits": ", ".join(
            f"{_percent(x.rate_bp)} on {x.qty} against {x.their_qty} {x.against}"
            for x in product.credits
        ),
    }


def _hours(product: Product) -> dict[str, str]:
    auction, early = product.auction, product.new_year_close
    return {
        "hours": format_hours(product.hours),
        "auction": f"{auction.pre_opening} + {auction.pre_open_allocation} + "
        f"{auction.open_allocation} minutes"
        if auction
        else "",
        "after_hours": format_hours([product.after_hours] if product.after_hours else []),
        "after_hours_holidays": ", ".join(product.after_hours_holidays),
        "eve_hours": format_hours(product.eve_hours),
        "last_day_close": _time(product.last_day_close_minute),
        "last_day_summer_close": _time(product.last_day_summer_close_minute),
        "new_year_close": f"{_time(early.close_minute)}, settling in {early.settlement_days}"
        if early
        else "",
        "closing_minutes": str(product.closing_minutes),
        "close_from": product.close_from,
    }


def _limits(contracts: Contracts, product: Product) -> dict[str, str]:
    control, distance = product.volatility_control, product.block_range_price
    blocks = product.block_threshold or product.strip_block_threshold
    return {
        "max_order_qty": _count(product.max_order_qty),
        "max_fluctuation": _percent(product.max_fluctuation_bp),
        "after_hours_limit": _percent(product.after_hours_limit_bp),
        "volatility_control": f"{_percent(control.band_bp)} in {control.lookback_minutes} minutes, "
        f"nearest {control.months} months"
        if control
        else "",
        "position_limit": _position_limit(contracts, product.position_limit),
        "position_weight": _percent(product.position_weight_bp) if product.position_limit else "",
        "large_open_position": _count(product.large_open_position),
        "block_threshold": _count(product.block_threshold),
        "strip_block_threshold": _count(product.strip_block_threshold),
        "block_range": _percent(product.block_range_bp),
        "block_range_price": format_price(distance) if distance else "",
        "flexible_range": _percent(product.flexible_range_bp),
        "max_block_qty": _count(product.max_block_qty) if blocks else "",
        "block_lapse_minutes": _count(product.block_lapse_minutes) if blocks else "",
    }


def _error_trades(product: Product) -> dict[str, str]:
    distance = product.error_range_price
    claimable = product.error_range_bp or distance
    return {
        "error_range": _percent(product.error_range_bp),
        "error_range_price": format_price(distance) if distance else "",
        "error_base": _word(ERROR_BASES, product.error_base_neighbours) if claimable else "",
        "error_claim_minutes": _count(product.error_claim_minutes) if claimable else "",
    }


def _combinations(product: Product) -> dict[str, str]:
    spreads, straddles, strips = product.spreads, product.straddles, product.strips
    return {
        "spreads": f"every pair of {spreads.pairs} months, neighbours among {spreads.neighbours}"
        if spreads
        else "",
        "straddles": f"{2 * straddles.each_side + 1}, and {straddles.strangles} strangles, in each "
        f"of {straddles.months} months"
        if straddles
        else "",
        "strips": format_run(strips) if strips else "",
        "tailor_made": _tailor_made(product.tailor_made) if product.tailor_made else "",
        "obligations": duties(product.obligations) if product.obligations else "",
    }


def _tailor_made(allowed: TailorMadeTerms) -> str:
    parts = [
        _sessions(allowed.after_hours),
        f"{allowed.per_day_max} a day, {allowed.per_firm_max} a firm, "
        f"{allowed.per_minute_max} a minute",
    ]
    if allowed.idle_minutes:
        parts.append(f"deleted after {allowed.idle_minutes} idle minutes")
    return "; ".join(parts)


def duties(asked: Obligations) -> str:
    parts = [_sessions(asked.after_hours)]
    if asked.time_quoted_bp:
        parts.append(f"quote {_percent(asked.time_quoted_bp)} of the time")
    if asked.response_rate_bp:
        parts.append(
            f"answer {_percent(asked.response_rate_bp)} of requests within "
            f"{asked.response_seconds} s, for {asked.display_seconds} s"
        )
    return "; ".join(parts)


def widest_spread(bracket: QuoteBracket, tick: int) -> str:
    text = format_price(bracket.spread_ticks * tick, tick)
    if bracket.spread_bp:
        text = f"the greater of {text} and {_percent(bracket.spread_bp)} of the bid"
    if bracket.spread_ticks_max:
        text += f", up to {format_price(bracket.spread_ticks_max * tick, tick)}"
    return text


def _sessions(after_hours: bool) -> str:
    return "in T and T+1" if after_hours else "in T"


def format_run(run: MonthRun) -> str:
    if len(run.cycle) == 12:
        return f"{run.count} monthly"
    return f"{run.count} of {'/'.join(month_abbr[month] for month in run.cycle)}"


def _last_trading_day(product: Product) -> str:
    rule = product.last_trading_day
    if rule is None:
        return ""
    text = "the last business day"
    if rule.week:
        text = f"the {WEEKS[rule.week - 1]} {WEEKDAYS[rule.weekday - 1].title()}"
    if rule.days_before:
        days = f"business day{'s' * (rule.days_before > 1)}"
        text = " ".join(
            filter(None, [str(rule.days_before), rule.counted_in, days, "before", text])
        )
    if rule.also_open:
        text += f", also open in {' and '.join(rule.also_open)}"
    return text + (", or the next business day" if rule.move_later else "")


def _position_limit(contracts: Contracts, name: str) -> str:
    for limit in contracts.position_limits:
        if limit.name == name:
            sizes = {
                "all months": limit.all_months,
                "the spot month": limit.spot_month,
                "other months": limit.other_months,
            }
            return f"{name}: " + ", ".join(f"{n:,} in {part}" for part, n in sizes.items() if n)
    return ""


def _word(words: Mapping[str, int], value: int) -> str:
    return next((word for word, each in words.items() if each == value), "")


def _count(number: int) -> str:
    return f"{number:,}" if number else ""


def _money(amount: int) -> str:
    return format_price(amount, PRICE_SCALE // 100) if amount else ""


def _percent(bp: int) -> str:
    return f"{format_price(bp * PRICE_SCALE // 100)}%" if bp else ""


def _time(minute: int) -> str:
    return format_minute(minute) if minute else ""


def _final_price_words(rule: FinalPrice) -> str:
    text = {
        FINAL_PRICE_METHOD_MONTH_AVERAGE: f"the month's mean index ({rule.calendar or HONG_KONG})",
        FINAL_PRICE_METHOD_QUARTER_AVERAGE: f"the mean of {rule.source}'s three months",
        FINAL_PRICE_METHOD_SAME_AS: f"that of {rule.source}",
        FINAL_PRICE_METHOD_LAST_TRADES: f"the mean of the last {rule.minutes} minutes' trades",
    }.get(rule.method, "the last day's index")
    if rule.step:
        text += f", to {format_price(rule.step)}"
    return text + (", rounded down" if rule.round_down else "")
