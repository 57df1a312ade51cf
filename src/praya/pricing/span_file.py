"""Writes and reads a day's parameters as a SPAN risk parameter file: XML, in format 4.00."""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations, count, groupby
from typing import Final
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from praya.pricing.errors import PricingError
from praya.pricing.parameters import Commodity, Contract, Credit, Parameters
from praya.pricing.scenarios import SCENARIOS
from praya.wire.units import PRICE_SCALE, WHOLE_BP, format_delta, format_price

FILE_BYTES_MAX: Final = 64 * 1024 * 1024
_FORMAT: Final = "4.00"
_EXCHANGE: Final = "PRAYA"
_NUMBER: Final = re.compile(r"-?\d{1,24}(\.\d{1,12})?", re.ASCII)


def write(date: int, parameters: Parameters) -> bytes:
    """The same parameters give the same bytes. An option that has not been priced is left out."""
    priced = [each for each in parameters.contracts.values() if not each.flat]
    priced.sort(key=lambda x: (*_portfolio_of(x), x.month, x.strike, x.right))
    exchange = _node("exchange", exch=_EXCHANGE, name="Praya")
    links: dict[str, list[Element]] = {}
    months: dict[str, set[int]] = {}
    ids = count(1)
    for number, (key, members) in enumerate(groupby(priced, _portfolio_of), 1):
        is_option, root, code, multiplier = key
        commodity, contracts = parameters.commodities[code], list(members)
        exchange.append(_portfolio(number, commodity, contracts, ids))
        scale = f"{Decimal(multiplier) / commodity.multiplier:.6f}"
        kind = "OOP" if is_option else "FUT"
        link = _node("pfLink", exch=_EXCHANGE, pfId=number, pfCode=root, pfType=kind, sc=scale)
        links.setdefault(code, []).append(link)
        months.setdefault(code, set()).update(each.month for each in contracts)
    house = _node("clearingOrg", ec=_EXCHANGE, name="Praya")
    house.append(exchange)
    for code in sorted(links):
        house.append(_commodity(parameters.commodities[code], links[code], sorted(months[code])))
    house.append(_node("interSpreads", *map(_credit, count(1), parameters.credits)))
    point = _node("pointInTime", house, date=date, isSetl=1)
    top = _node("spanFile", point, fileFormat=_FORMAT, created=date)
    ElementTree.indent(top, "")
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(top, "unicode")}\n'.encode()


def _portfolio_of(contract: Contract) -> tuple[bool, str, str, int]:
    return bool(contract.right), contract.root, contract.commodity, contract.multiplier


def _node(tag: str, /, *children: Element, **texts: object) -> Element:
    """The elements that hold only text come first."""
    node = Element(tag)
    for name, text in texts.items():
        ElementTree.SubElement(node, name).text = str(text)
    node.extend(children)
    return node


def _portfolio(
    number: int, commodity: Commodity, contracts: list[Contract], ids: Iterator[int]
) -> Element:
    first = contracts[0]
    terms = {"pfId": number, "pfCode": first.root, "currency": commodity.currency}
    node = _node("oopPf" if first.right else "futPf", **terms, cvf=first.multiplier)
    node.append(_leaf("valueMeth", "FUT"))
    for month, members in groupby(contracts, lambda each: each.month):
        listed = [_contract(next(ids), each) for each in members]
        node.extend([_node("series", *listed, pe=month)] if first.right else listed)
    return node


def _leaf(tag: str, text: object) -> Element:
    node = Element(tag)
    node.text = str(text)
    return node


def _contract(number: int, contract: Contract) -> Element:
    node = _node("opt" if contract.right else "fut", cId=number)
    node.append(_node("alias", aType="series", aVal=contract.name))
    if contract.right:
        node.extend([_leaf("o", contract.right), _leaf("k", format_price(contract.strike))])
    else:
        node.append(_leaf("pe", contract.month))
    losses = [_leaf("a", loss) for loss in contract.array]
    array = _node("ra", *losses, _leaf("d", format_delta(contract.delta_bp)), r=1)
    node.extend([_leaf("p", format_price(contract.price)), array])
    return node


def _rate(amount: int) -> Element:
    return _node("rate", r=1, val=format_price(amount))


def _commodity(commodity: Commodity, links: list[Element], months: list[int]) -> Element:
    code = commodity.code
    node = _node("ccDef", *links, cc=code, currency=commodity.currency, somMeth="MAX")
    node.append(_node("somTiers", _node("tier", _rate(commodity.short_option_rate), tn=1)))
    # Every pair has the one rate, so their order makes no difference to the charge.
    for number, pair in enumerate(combinations(months, 2), 1):
        legs = [_node("pLeg", cc=code, pe=pair[at], rs="AB"[at], i=1) for at in (0, 1)]
        rate = _rate(commodity.spread_rate)
        node.append(_node("dSpread", rate, *legs, spread=number, chargeMeth="F"))
    spot = format_price(commodity.spot_rate)
    for month in months if commodity.spot_rate else []:
        if month <= commodity.spot_month:
            node.append(_node("spotRate", r=1, pe=month, sprd=spot, outr=spot))
    return node


def _credit(number: int, credit: Credit) -> Element:
    return _node(
        "dSpread",
        _rate(credit.rate_bp * PRICE_SCALE // WHOLE_BP),
        _node("tLeg", cc=credit.first, tn=0, rs="A", i=credit.first_ratio),
        _node("tLeg", cc=credit.second, tn=0, rs="B", i=credit.second_ratio),
        spread=number,
        chargeMeth="W",
    )


def read(data: bytes) -> Parameters:
    """A file that `write` made. Raises PricingError."""
    if len(data) > FILE_BYTES_MAX:
        raise PricingError(f"it is over {FILE_BYTES_MAX >> 20} MiB")
    try:
        top = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise PricingError(f"it is not whole XML ({error})") from None
    house = top.find("pointInTime/clearingOrg")
    if house is None or (top.findtext("fileFormat"), house.findtext("ec")) != (_FORMAT, _EXCHANGE):
        raise PricingError(f"it is not one of Praya's SPAN files, in format {_FORMAT}")
    portfolios = {each.findtext("pfId"): each for each in house.iterfind("exchange/*[pfId]")}
    found = Parameters({}, [_read_credit(x) for x in house.iterfind("interSpreads/dSpread")], {})
    for node in house.iterfind("ccDef"):
        code, multiplier = _text(node, "cc", "a ccDef"), 1
        for link in node.iterfind("pfLink"):
            portfolio = portfolios.get(_text(link, "pfId", code))
            if portfolio is None:
                raise PricingError(f"{code} links to a portfolio that is missing")
            for contract in _read_contracts(portfolio, code):
                found.contracts[contract.name] = contract
            size = _number(portfolio, "cvf", code, 1, least=1) * PRICE_SCALE
            multiplier = max(round(size / _number(link, "sc", code, PRICE_SCALE, least=1)), 1)
        found.commodities[code] = _read_commodity(node, code, multiplier)
    return found


def _read_contracts(portfolio: Element, code: str) -> Iterator[Contract]:
    root, multiplier = _text(portfolio, "pfCode", code), _number(portfolio, "cvf", code, 1, least=1)
    members = [(each, each) for each in portfolio.iterfind("fut")]
    members += [(x, opt) for x in portfolio.iterfind("series") for opt in x.iterfind("opt")]
    for dated, node in members:
        name = _text(node, "alias/aVal", f"a series of {code}")
        array = tuple(_number(each, ".", name, 1, least=None) for each in node.iterfind("ra/a"))
        if len(array) != SCENARIOS:
            raise PricingError(f"{name}'s risk array has {len(array)} values, not {SCENARIOS}")
        right = _text(node, "o", name) if node.tag == "opt" else ""
        if right not in ("", "C", "P"):
            raise PricingError(f"{name} is neither a call (C) nor a put (P)")
        yield Contract(
            *(name, code, _number(dated, "pe", name, 1), array),
            *(_number(node, "ra/d", name, WHOLE_BP, least=None), right, multiplier),
            price=_number(node, "p", name, PRICE_SCALE),
            strike=_number(node, "k", name, PRICE_SCALE) if right else 0,
            root=root,
        )


def _read_commodity(node: Element, code: str, multiplier: int) -> Commodity:
    def rate(path: str) -> int:
        return 0 if node.find(path) is None else _number(node, path, code, PRICE_SCALE)

    spot = max((_number(each, "pe", code, 1) for each in node.iterfind("spotRate")), default=0)
    rates = rate("dSpread/rate/val"), rate("somTiers/tier/rate/val"), rate("spotRate/outr")
    return Commodity(code, _text(node, "currency", code), multiplier, *rates, spot)


def _read_credit(node: Element) -> Credit:
    whose = "an inter-commodity spread"
    return Credit(
        *(_text(node, "tLeg[1]/cc", whose), _number(node, "tLeg[1]/i", whose, 1, least=1)),
        *(_text(node, "tLeg[2]/cc", whose), _number(node, "tLeg[2]/i", whose, 1, least=1)),
        rate_bp=_number(node, "rate/val", whose, WHOLE_BP),
    )


def _text(node: Element, path: str, whose: str) -> str:
    if not (text := (node.findtext(path) or "").strip()):
        raise PricingError(f"{whose} has no {node.tag if path == '.' else path}")
    return text


def _number(node: Element, path: str, whose: str, scale: int, least: int | None = 0) -> int:
    text = _text(node, path, whose)
    number = round(Decimal(text) * scale) if _NUMBER.fullmatch(text) else None
    if number is None or (least is not None and number < least):
        raise PricingError(f"{whose} cannot have {text[:40]!r} as {node.tag}/{path}".rstrip("/."))
    return number
