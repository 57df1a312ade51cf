"""The margin on an account's positions, by the method of SPAN. It is exact, in whole numbers."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from praya.pricing.parameters import Commodity, Contract, Parameters, largest, unpacked
from praya.pricing.scenarios import SCENARIOS
from praya.wire.units import PRICE_SCALE, WHOLE_BP

_CENT: Final = PRICE_SCALE // 100

# A contract, and how many are held: negative if they are short.
Position = tuple[Contract, int]


@dataclass(slots=True)
class Requirement:
    """One account's margin in one combined commodity, with its parts, in millionths."""

    commodity: Commodity
    packed: int | None
    """Its losses, as in `Contract.packed`. An account that is margined gross has none."""
    long: int = 0
    short: int = 0
    scan: int = 0
    spread: int = 0
    spot: int = 0
    credit: int = 0
    minimum: int = 0
    flat: int = 0
    cap: int | None = None
    """What the options are worth, if it holds nothing but long ones."""
    delta: int = 0
    """Net, in hundredths of a percent of a contract whose multiplier is 1."""
    total: int = 0

    @property
    def losses(self) -> list[int]:
        """In each scenario, in whole units."""
        return [] if self.packed is None else unpacked(self.packed)

    @property
    def worst(self) -> int:
        """The first scenario with the largest loss, counting from 1; 0 if none loses."""
        losses = self.losses
        return losses.index(max(losses)) + 1 if losses and self.scan else 0

    def add_up(self) -> None:
        risk = max(self.minimum, self.scan + self.spread + self.spot - self.credit)
        self.total = (risk if self.cap is None else min(risk, self.cap)) + self.flat


def net_margin(parameters: Parameters, positions: Iterable[Position]) -> list[Requirement]:
    """For positions that may offset each other. Name each contract once."""
    groups: defaultdict[str, list[Position]] = defaultdict(list)
    for position in positions:
        if position[1]:
            groups[position[0].commodity].append(position)
    found = {code: _alone(parameters.commodities[code], groups[code]) for code in sorted(groups)}
    if len(found) > 1:
        _give_credits(parameters, found)
    return list(found.values())


def gross_margin(parameters: Parameters, positions: Iterable[Position]) -> list[Requirement]:
    """For an omnibus account, whose longs and shorts may be different people's (HKATS Procedures
    5.2). Each position stands alone, so a contract may be named twice: long and short."""
    found: dict[str, Requirement] = {}
    for contract, qty in positions:
        if not qty:
            continue
        commodity = parameters.commodities[contract.commodity]
        part = _alone(commodity, [(contract, qty)])
        whole = found.get(commodity.code) or found.setdefault(
            commodity.code, Requirement(commodity, None)
        )
        whole.long += part.long
        whole.short += part.short
        whole.scan += part.scan
        whole.spot += part.spot
        whole.minimum += part.minimum
        whole.flat += part.flat
        whole.total += part.total
    return [found[code] for code in sorted(found)]


def _alone(commodity: Commodity, positions: list[Position]) -> Requirement:
    months: dict[int, int] = {}
    packed = long = short = flat = worth = short_calls = short_puts = 0
    has_futures = False
    for contract, qty in positions:
        packed += qty * contract.packed
        size, month = qty * contract.multiplier, contract.month
        if month in months:
            months[month] += size * contract.delta_bp
        else:
            months[month] = size * contract.delta_bp
        if qty > 0:
            long += qty
        else:
            short -= qty
        if contract.flat:
            flat += _flat_margin(contract, qty)
        elif not contract.right:
            has_futures = True
        elif qty > 0:
            worth += size * contract.price
        elif contract.right == "C":
            short_calls -= size
        else:
            short_puts -= size
    found = Requirement(commodity, packed, long, short, max(largest(packed), 0) * PRICE_SCALE)
    found.flat, found.delta = flat, sum(months.values())
    unit = commodity.multiplier * WHOLE_BP
    if spreads := (sum(map(abs, months.values())) - abs(found.delta)) // 2:
        found.spread = _cents(spreads * commodity.spread_rate, unit)
    if commodity.spot_rate:
        spot = sum(abs(delta) for month, delta in months.items() if month <= commodity.spot_month)
        found.spot = _cents(spot * commodity.spot_rate, unit)
    if shorts := max(short_calls, short_puts):
        found.minimum = _cents(shorts * commodity.short_option_rate, commodity.multiplier)
    elif worth and not has_futures:
        found.cap = _cents(worth, 1)
    found.add_up()
    return found


def _flat_margin(contract: Contract, qty: int) -> int:
    """The holder of an option can lose no more than it is worth."""
    worth = contract.price * contract.multiplier if qty > 0 else 0
    return abs(qty) * min(contract.flat, worth or contract.flat)


def _give_credits(parameters: Parameters, found: dict[str, Requirement]) -> None:
    """Each credit uses up the delta that it pairs off."""
    left: dict[str, int] = {}
    for credit in parameters.credits:
        first, second = found.get(credit.first), found.get(credit.second)
        if first is None or second is None or first.delta * second.delta >= 0:
            continue
        first_size = credit.first_ratio * first.commodity.multiplier
        second_size = credit.second_ratio * second.commodity.multiplier
        # The spreads that both legs can make, times both sizes, so that it is a whole number.
        spreads = min(
            left.setdefault(credit.first, abs(first.delta)) * second_size,
            left.setdefault(credit.second, abs(second.delta)) * first_size,
        )
        for leg, other_size in (first, second_size), (second, first_size):
            left[leg.commodity.code] -= spreads // other_size
            earned = _twice_price_risk(leg.losses) * PRICE_SCALE * credit.rate_bp * spreads
            leg.credit += _cents(earned, 2 * WHOLE_BP * other_size * abs(leg.delta))
            leg.add_up()


def _twice_price_risk(losses: list[int]) -> int:
    """What is left of the worst loss without the parts that come from volatility and from time."""
    worst = losses.index(max(losses))
    other = worst if worst >= SCENARIOS - 2 else worst ^ 1
    return max(losses[worst] + losses[other] - losses[0] - losses[1], 0)


def _cents(amount: int, divisor: int) -> int:
    """Half a cent rounds up."""
    return (2 * amount + divisor * _CENT) // (2 * divisor * _CENT) * _CENT
