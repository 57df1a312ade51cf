"""What a firm is shown of its positions, and what everyone is shown of the market.

An empty `firm` means every firm. The ledger must have been flushed.
"""

from collections import Counter
from collections.abc import Iterator

from praya.clearing import entries, expiry, register
from praya.clearing.books import NUMBER_BITS, Books
from praya.clearing.holdings import Holding
from praya.clearing.ledger import Ledger
from praya.clearing.money import money
from praya.clearing.statements import check_day
from praya.v1 import clearing_wire as wire
from praya.v1.contracts_wire import PRODUCT_KIND_FUTURE, PRODUCT_KIND_OPTION
from praya.v1.members_wire import ACCOUNT_KIND_HOUSE, ACCOUNT_KIND_MARKET_MAKER
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import PRICE_SCALE, WHOLE_BP


def open_holdings(books: Books, firm: str = "") -> Iterator[Holding]:
    for series in books.held_series():
        for holding in series.held():
            if (holding.long or holding.short) and firm in ("", holding.firm):
                yield holding


def holdings(ledger: Ledger, firm: str) -> wire.ListHoldingsResponse:
    """A position that has been closed is listed until its profit is in a statement."""
    response = wire.ListHoldingsResponse()
    for books in ledger.shards:
        for series in books.held_series():
            price = series.last or series.close
            for each in series.held():
                flat = each.long == each.short
                profit = each.profit_at(price) if price or flat else 0
                if firm in ("", each.firm) and (each.long or each.short or profit):
                    response.positions.append(
                        wire.HeldPosition(
                            *(each.firm, each.account, series.name, each.long, each.short),
                            *(price, series.tick, series.currency, money(profit)),
                        )
                    )
        response.limits += _headroom(books, firm)
    response.positions.sort(key=lambda each: (each.firm, each.account, each.series))
    response.limits.sort(key=lambda each: (each.firm, each.client, each.limit, each.months))
    return response


def _headroom(books: Books, firm: str) -> list[wire.Headroom]:
    limits = {limit.name: limit for limit in books.terms.contracts.position_limits}
    spot: dict[str, int] = {}
    for series in books.series.values():
        if not series.expired:
            month = series.terms.month
            spot[series.product] = min(spot.get(series.product, month), month)
    used: Counter[tuple[str, str, str, str, int]] = Counter()
    for holding in open_holdings(books, firm):
        series, product = holding.series, books.terms.products[holding.series.product]
        limit = limits.get(product.position_limit)
        if limit is None or series.expired:
            continue
        account = books.terms.account(holding.firm, holding.account)
        own = account.kind in (ACCOUNT_KIND_HOUSE, ACCOUNT_KIND_MARKET_MAKER)
        client = "" if own else account.client or account.name
        weight = (holding.long - holding.short) * product.position_weight_bp * series.delta_bp
        is_spot = series.terms.month == spot[product.code]
        part = ("spot month", limit.spot_month) if is_spot else ("other months", limit.other_months)
        for months, size in (("all months", limit.all_months), part):
            if size:
                used[holding.firm, client, limit.name, months, size] += weight
    whole = WHOLE_BP * WHOLE_BP
    return [
        wire.Headroom(
            *key,
            net=-(-weight // whole) if weight > 0 else weight // whole,
            to_buy=max((key[4] * whole - weight) // whole, 0),
            to_sell=max((key[4] * whole + weight) // whole, 0),
        )
        for key, weight in used.items()
    ]


def give_ups(ledger: Ledger, firm: str) -> list[wire.GiveUp]:
    offers = []
    query = """SELECT id, side, firm, to_firm FROM offers WHERE ? IN ('', firm, to_firm)
        ORDER BY id, side"""
    for key, side, giver, to_firm in ledger.db.execute(query, (firm,)).fetchall():
        books = ledger.shards[key >> NUMBER_BITS]
        if trade := register.look_up(books, key - books.base):
            tick = books.known(trade.cleared_as()[0]).tick
            terms = (trade.series, side, trade.price, trade.qty, tick)
            offers.append(wire.GiveUp(trade.id, giver, to_firm, *terms))
    return offers


def open_interest(ledger: Ledger, date: int) -> list[wire.OpenInterest]:
    if date:
        rows = ledger.db.execute(
            "SELECT series, open_interest, close, tick FROM prices WHERE date = ? ORDER BY series",
            (check_day(ledger, date),),
        )
        return [wire.OpenInterest(*row) for row in rows]
    found = [
        wire.OpenInterest(series.name, contracts, series.close, series.tick)
        for books in ledger.shards
        for series in books.held_series()
        if (contracts := sum(each.long for each in series.holdings.values()))
    ]
    return sorted(found, key=lambda each: each.series)


def expiries(ledger: Ledger) -> list[wire.Expiry]:
    found = [
        each
        for books in ledger.shards
        for each in expiry.expiries(books, "price") + expiry.held(books)
    ]
    return sorted(found, key=lambda each: (each.month, each.product))


def option_prices(ledger: Ledger, code: str, month: int) -> list[wire.PricedOption]:
    books = ledger.books_of(code)
    if entries.product_of(books, code).kind != PRODUCT_KIND_OPTION:
        raise RejectError(codes.BAD_COMMAND, f"{code} is not an option product, as HSI-O is")
    valuer = ledger.projections[books.shard].valuer
    listed = valuer.listed(code)
    if month and not (listed := [each for each in listed if each.terms.month == month]):
        raise RejectError(codes.UNKNOWN_SERIES, f"{code} lists no month {month}")
    made = valuer.latest(code)
    if made is None or not made.surface.futures:
        return []
    listed.sort(key=lambda x: (x.terms.last_trading_day, x.terms.strike, x.terms.right))
    return [
        wire.PricedOption(
            *(each.name, made.surface.date, price.close, price.volatility, price.delta_bp),
            *(made.surface.future(each.terms.month), each.tick),
        )
        for each in listed
        if (price := made.prices.get(each.name))
    ]


def client_margins(ledger: Ledger) -> list[wire.ClientMargin]:
    """HKATS Procedures 5.2. Each is rounded up to a whole unit of its currency."""
    terms = ledger.shards[0].terms
    shares = (
        terms.clearing.client_margin_bp or WHOLE_BP,
        terms.clearing.maintenance_bp or WHOLE_BP,
    )

    def minimums(rate: int) -> list[str]:
        found = []
        for share in shares:
            rate = -(-rate * share // (WHOLE_BP * PRICE_SCALE)) * PRICE_SCALE
            found.append(money(rate))
        return found

    return [
        wire.ClientMargin(
            *(each.code, each.currency, money(each.margin), *minimums(each.margin)),
            *(minimums(each.spread_margin) if each.kind == PRODUCT_KIND_FUTURE else ()),
        )
        for each in terms.contracts.products
        if each.margin and not each.unlisted
    ]
