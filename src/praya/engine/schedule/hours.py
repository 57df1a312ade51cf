"""Changes to the timetable: weather (Metal Procedures 4.1) and staff's own (3.7.2)."""

from praya.engine.schedule import calendar, sessions
from praya.engine.state.shard import Shard
from praya.engine.state.timetable import period_at
from praya.v1 import market_wire as wire
from praya.v1.log_wire import Event
from praya.v1.staff_wire import Signal
from praya.wire import causes
from praya.wire.units import from_date, to_date

_WEATHER_WORDS: dict[int, str] = {
    wire.WEATHER_TYPHOON: "Typhoon Signal No. 8 or above",
    wire.WEATHER_EXTREME: "The announcement of Extreme Conditions",
    wire.WEATHER_RAINSTORM: "The Black Rainstorm Warning",
}


def signal_weather(shard: Shard, signal: Signal, preview: bool) -> list[wire.Timetable]:
    words = _WEATHER_WORDS.get(signal.weather)
    if words is None:
        raise causes.NO_SUCH_WEATHER.error()
    history = [each.on for each in shard.signals if each.weather == signal.weather]
    if signal.on == (bool(history) and history[-1]):
        raise (causes.SIGNAL_UP if signal.on else causes.SIGNAL_DOWN).error(words)
    signals = [*shard.signals, wire.WeatherSignal(shard.clock.now_ms, signal.weather, signal.on)]
    timetables = [
        wire.Timetable(
            code,
            from_date(shard.day),
            bool(schedule.expiring_month),
            sessions.todays_periods(shard, market, schedule, signals),
        )
        for code, market in shard.markets.items()
        if market.all_series()
        for schedule in market.schedules
    ]
    if not preview:
        shard.signals = signals
        # Every shard hears the signal, but the market need only be told once.
        if not shard.outbox.shard:
            text = f"{words} is {'now' if signal.on else 'no longer'} in force."
            shard.outbox.publish(Event(kind=wire.MarketMessage(text)))
        for market in shard.markets.values():
            sessions.replan(shard, market)
    return timetables


def change_hours(shard: Shard, request: wire.HoursChange, preview: bool) -> list[wire.Timetable]:
    market = shard.find_market(request.product)
    try:
        day = to_date(request.date)
    except ValueError:
        raise causes.BAD_HOURS_DATE.error(request.date) from None
    if not 0 <= (day - shard.day).days <= 366:
        raise causes.HOURS_TOO_FAR.error(day, shard.day)
    if calendar.lacks_holidays(shard, market.product, day):
        raise causes.HOURS_OUTSIDE_CALENDAR.error(day.year)
    earlier = sessions.hours_change(shard, request.product, day)
    change = request if earlier is None else _merged(earlier, request)
    signals = shard.signals if day == shard.day else []
    timetables = [
        wire.Timetable(
            request.product,
            request.date,
            expiring,
            shard.catalogue.timetable(market.product, day, expiring, signals, change),
        )
        for expiring in (True, False)
    ]
    for schedule in market.schedules if day == shard.day else []:
        periods = timetables[0 if schedule.expiring_month else 1].periods
        session = period_at(periods, shard.clock.now_ms).session
        if schedule.session >= wire.SESSION_AFTER_HOURS and session < schedule.session:
            raise causes.SESSION_ENDED.error()
    expires = any(each.terms.last_trading_day == request.date for each in market.all_series())
    if not preview:
        shard.hours_changes = [each for each in shard.hours_changes if each is not earlier]
        shard.hours_changes.append(change)
        text = f"The trading hours of {request.product} on {day} have changed."
        shard.outbox.publish(Event(kind=wire.MarketMessage(text)))
        sessions.replan(shard, market)
    return timetables if expires else timetables[1:]


def _merged(earlier: wire.HoursChange, later: wire.HoursChange) -> wire.HoursChange:
    night = later if later.after_hours is not None or later.no_after_hours else earlier
    return wire.HoursChange(
        product=later.product,
        date=later.date,
        day=later.day or earlier.day,
        after_hours=night.after_hours,
        no_after_hours=night.no_after_hours,
        auction=later.auction or earlier.auction,
    )
