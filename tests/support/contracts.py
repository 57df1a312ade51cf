"""The shipped contracts, and timetables written as people read them."""

from datetime import date

from praya.contracts.catalogue import Catalogue
from praya.contracts.file import SHIPPED, load_contracts, parse_contracts
from praya.v1 import market_wire as market
from praya.wire.units import DAY_MS, midnight_ms, to_datetime

CATALOGUE = Catalogue(load_contracts(None))
MONDAY = date(2027, 3, 1)
CHRISTMAS_EVE = date(2027, 12, 24)

WEATHERS = {
    "typhoon": market.WEATHER_TYPHOON,
    "extreme": market.WEATHER_EXTREME,
    "rainstorm": market.WEATHER_RAINSTORM,
}


def shipped_with(old, new):
    """The shipped file, with the first `old` in it replaced."""
    text = SHIPPED.read_text()
    assert old in text
    return Catalogue(parse_contracts(text.replace(old, new, 1).encode()))


def at(clock, day=MONDAY):
    """`clock` is 09:30 or 09:30:00.001; 25:00 is the next morning, and -23:00 the night before."""
    hours, minutes, seconds = [*clock.lstrip("-").split(":"), "0"][:3]
    since_ms = (int(hours) * 60 + int(minutes)) * 60_000 + round(float(seconds) * 1000)
    return midnight_ms(day) + since_ms - DAY_MS * clock.startswith("-")


def signals(text, day=MONDAY):
    """From "typhoon on 05:00, typhoon off 07:10"."""
    told = [each.split() for each in text.split(",") if each]
    return [market.WeatherSignal(at(t, day), WEATHERS[kind], on == "on") for kind, on, t in told]


def timetable(code, weather="", day=MONDAY, expiring=False, change=None, catalogue=CATALOGUE):
    product = catalogue.products[code]
    return catalogue.timetable(product, day, expiring, signals(weather, day), change)


def clock(time_ms):
    return to_datetime(time_ms).time().isoformat("milliseconds").removesuffix(":00.000")


def lines(periods):
    def name(prefix, value):
        names = (n for n, v in vars(market).items() if n.startswith(prefix) and v == value)
        return next(names).removeprefix(prefix).lower()

    return [
        f"{clock(each.start_ms)} {name('PHASE_', each.phase)} {name('SESSION_', each.session)}"
        for each in periods
    ]


def trading(*args, **keywords):
    """When the market is open, as "09:00-16:30 17:15-01:00"."""
    periods = timetable(*args, **keywords)
    return " ".join(
        f"{clock(each.start_ms)}-{clock(periods[index + 1].start_ms)}"
        for index, each in enumerate(periods)
        if each.phase == market.PHASE_OPEN
    )
