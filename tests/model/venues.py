"""The venues that the flows run on, and what each one's participants mostly do."""

from random import Random
from typing import NamedTuple

from praya.v1.contracts_wire import MonthRun, StrikeRange, VolatilityControl
from tests.support.driver import few_contracts, ms


class Venue(NamedTuple):
    codes: list
    terms: dict
    months: int = 3
    # The percentage of orders that are for combinations, and weights against 90 for plain requests.
    combinations: int = 0
    tailor_made: int = 0
    blocks: int = 0
    quotes: int = 0
    # On tailor-made combinations: for a day, a firm and a minute.
    caps: tuple = (12, 5, 1)


LIMITED = {"max_fluctuation_bp": 600, "after_hours_limit_bp": 300}
# Every month is watched from the open, with a band that ordinary orders pass.
JUMPY = {"volatility_control": VolatilityControl(4, 150, 1, 1, 0, 0)}
VENUES = [
    Venue(["HSI", "MHI"], {}),
    Venue(["FEM"], LIMITED),
    Venue(["HSI"], {"max_fluctuation_bp": 1200}),
    Venue(["HHI", "FEM", "HB1", "SAMPLE"], {}, combinations=10, blocks=2, quotes=2),
    Venue(["FEM"], LIMITED | {"max_fluctuation_bp": 400}, months=5, combinations=45, quotes=6),
    Venue(["HSI"], {}, combinations=40, blocks=3, quotes=10),
    Venue(["HSI", "HSI-O"], {}, months=2, combinations=40, tailor_made=16, blocks=4, quotes=25),
    Venue(["HB3", "GDU"], {}, months=4, combinations=45, tailor_made=10, blocks=25, quotes=4),
    Venue(["HSI"], JUMPY, months=4, combinations=45, blocks=2, quotes=3),
    Venue(["FEM"], LIMITED, months=4, combinations=35, tailor_made=40, blocks=4, caps=(4, 2, 1)),
]
# Shortly before expiries, the eves, Easter, and iron ore's early close for the New Year.
STARTS = ["2027-01-27", "2027-02-04", "2027-02-24", "2027-03-24", "2027-12-29", "2028-12-27"]


def venue(seed):
    """The venue, its contracts, and when its log starts."""
    chosen = VENUES[seed % len(VENUES)]
    contracts = few_contracts(*chosen.codes, **chosen.terms)
    for product in contracts.products:
        if product.months:
            product.months = [MonthRun(chosen.months, product.months[0].cycle)]
        if product.code == "HB3":
            product.months = [MonthRun(chosen.months, [3, 6, 9, 12])]
        if product.strikes:
            product.strikes = [StrikeRange(*(ticks * product.tick for ticks in (100, 300, 100)))]
        if caps := product.tailor_made:
            caps.per_day_max, caps.per_firm_max, caps.per_minute_max = chosen.caps
            caps.idle_minutes = 15
    return chosen, contracts, ms(Random(seed).choice(STARTS) + " 08:50")
