from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from praya.v1 import market_wire as market
from praya.wire.units import DAY_MS, MINUTE_MS, midnight_ms
from tests.support.contracts import (
    CATALOGUE,
    CHRISTMAS_EVE,
    MONDAY,
    WEATHERS,
    at,
    lines,
    shipped_with,
    timetable,
    trading,
)

clause = pytest.mark.clause
storms = pytest.mark.parametrize("storm", ["typhoon", "extreme"])

# The latest all-clear for each start, as printed in the tables.
ROWS = [
    ("06:30", "08:30"),
    ("07:00", "09:00"),
    ("07:30", "09:30"),
    ("08:00", "10:00"),
    ("08:30", "10:30"),
    ("09:00", "11:00"),
    ("09:30", "11:30"),
    ("10:00", "12:00"),
    ("10:30", "12:30"),
    ("11:00", "13:00"),
    ("11:30", "13:30"),
    ("12:00", "14:00"),
]


def after_all_clear(weather, clear, code="GDU", day=MONDAY):
    return trading(code, f"{weather} on 05:00, {weather} off {clear}", day)


def check_row(weather, row, rest, rows=ROWS, day=MONDAY):
    """The row holds at its last instant, and the next row (or no trading) 1 ms later."""
    clear, start = rows[row]
    assert after_all_clear(weather, clear, day=day) == start + rest
    later = rows[row + 1][1] + rest if row + 1 < len(rows) else ""
    assert after_all_clear(weather, clear + ":00.001", day=day) == later


@clause("Metal 4.1(a)(i)")
@storms
@pytest.mark.parametrize("row", range(12))
def test_trading_starts_two_hours_after_a_storm_on_the_half_hour(storm, row):
    check_row(storm, row, "-16:30 17:15-03:00")


@clause("Metal 4.1(aa)(i)")
@storms
@pytest.mark.parametrize("row", range(5))
def test_on_an_eve_a_storm_must_be_over_by_half_past_eight(storm, row):
    check_row(storm, row, "-12:30", ROWS[:5], CHRISTMAS_EVE)


@clause("Metal 4.1(b)(i)")
@pytest.mark.parametrize("row", range(12))
def test_trading_starts_two_hours_after_a_rainstorm_on_the_half_hour(row):
    check_row("rainstorm", row, "-16:30 17:15-03:00")


@clause("Metal 4.1(b)(i)")
@pytest.mark.parametrize("row", range(8))
def test_a_rainstorm_on_an_eve_never_extends_the_half_day(row):
    check_row("rainstorm", row, "-12:30", ROWS[:8], CHRISTMAS_EVE)


@clause("Metal 4.1(a)(i)", "Metal 4.1(b)(i)")
@pytest.mark.parametrize("weather", WEATHERS)
def test_only_gold_and_silver_start_at_half_past_eight(weather):
    assert after_all_clear(weather, "06:30", "SIR") == "08:30-16:30 17:15-03:00"
    assert after_all_clear(weather, "06:30", "FEM") == "09:00-16:30 17:15-01:00"
    assert after_all_clear(weather, "07:00", "HSI") == trading("HSI")


@clause("Metal 4.1(a)(i)")
def test_a_late_start_keeps_its_thirty_minutes_of_auction():
    assert lines(timetable("HSI", "typhoon on 05:00, typhoon off 08:10"))[:6] == [
        "06:00 closed morning",
        "10:00 pre_opening morning",
        "10:26 pre_open_allocation morning",
        "10:28 open_allocation morning",
        "10:30 open morning",
        "12:00 closed afternoon",
    ]


@clause("Metal 4.1(a)(i)")
@pytest.mark.parametrize(
    ("clear", "day_session"),
    [
        ("09:30", "11:30-12:00 13:00-16:30"),
        ("10:00", "13:00-16:30"),
        ("10:30", "13:00-16:30"),
        ("11:01", "13:30-16:30"),
    ],
)
def test_a_start_in_the_lunch_break_waits_for_the_afternoon(clear, day_session):
    assert after_all_clear("typhoon", clear, "HSI") == day_session + " 17:15-03:00"


@clause("Metal 4.1(a)(i)")
def test_the_day_is_not_over_while_an_all_clear_could_be_in_time():
    waiting = ["06:00 closed morning", "12:00:00.001 closed over"]
    assert lines(timetable("FEM", "typhoon on -03:00")) == waiting
    assert lines(timetable("FEM", "typhoon on -03:00, typhoon off 12:01")) == waiting
    assert lines(timetable("FEM", "typhoon on 05:00", CHRISTMAS_EVE))[1:] == [
        "08:30:00.001 closed over"
    ]


@clause("Metal 4.1(a)(i)")
def test_a_signal_just_before_the_open_ends_the_auction():
    assert lines(timetable("HSI", "typhoon on 09:14")) == [
        "06:00 closed morning",
        "08:45 pre_opening morning",
        "09:11 pre_open_allocation morning",
        "09:13 open_allocation morning",
        "09:14 closed morning",
        "12:00:00.001 closed over",
    ]


@clause("Metal 4.1(a)(i)", "Metal 4.1(b)(i)")
@pytest.mark.parametrize(
    ("weather", "start"),
    [
        ("typhoon on 05:00, extreme on 06:00, typhoon off 07:00, extreme off 09:10", "11:30"),
        ("typhoon on 05:00, rainstorm on 06:00, typhoon off 07:00, rainstorm off 08:00", "10:00"),
        ("typhoon on 05:00, typhoon off 07:30, rainstorm on 09:20, rainstorm off 09:40", "12:00"),
        ("typhoon on 05:00, typhoon on 06:00, typhoon off 07:30, typhoon off 08:30", "09:30"),
        ("typhoon off 08:30", "09:00"),
        ("typhoon on -10:00, typhoon off -23:00", "09:00"),
    ],
)
def test_the_last_all_clear_counts(weather, start):
    assert trading("FEM", weather) == f"{start}-16:30 17:15-01:00"


@clause("Metal 4.1(a)(i)", "Metal 4.1(b)(i)")
@pytest.mark.parametrize("weather", WEATHERS)
def test_a_new_signal_after_noon_but_before_a_late_start_ends_the_day(weather):
    periods = timetable("FEM", f"typhoon on 05:00, typhoon off 11:45, {weather} on 13:00")
    assert lines(periods) == ["06:00 closed morning", "13:00 closed over"]


@clause("Metal 4.1(a)(ii)")
@storms
@pytest.mark.parametrize(
    ("on", "off", "hours"),
    [
        ("09:00", "09:05", "09:00-09:15 14:00-16:30 17:15-01:00"),
        ("10:00", "12:00", "09:00-10:15 14:00-16:30 17:15-01:00"),
        ("10:00", "12:00:00.001", "09:00-10:15"),
        ("12:00", "12:00", "09:00-12:15 14:00-16:30 17:15-01:00"),
        ("12:00", "12:05", "09:00-12:15"),
    ],
)
def test_a_morning_storm_stops_trading_until_two_if_over_by_noon(storm, on, off, hours):
    assert trading("FEM", f"{storm} on {on}, {storm} off {off}") == hours


@clause("Metal 4.1(a)(ii)")
def test_trading_resumes_with_an_auction_where_the_product_has_one():
    assert lines(timetable("HSI", "typhoon on 11:50, typhoon off 11:55"))[4:10] == [
        "09:15 open morning",
        "12:00 closed afternoon",
        "13:30 pre_opening afternoon",
        "13:56 pre_open_allocation afternoon",
        "13:58 open_allocation afternoon",
        "14:00 open afternoon",
    ]
    assert lines(timetable("FEM", "typhoon on 10:00, typhoon off 11:00"))[3:6] == [
        "10:15 closed afternoon",
        "13:30 pre_session afternoon",
        "14:00 open afternoon",
    ]


@clause("Metal 4.1(a)(ii)")
@pytest.mark.parametrize(
    ("more", "resumes"),
    [
        ("extreme on 10:10, typhoon off 11:00", False),
        ("extreme on 10:10, typhoon off 11:00, extreme off 11:59", True),
        ("typhoon off 10:30, typhoon on 11:00, typhoon off 11:30", True),
        ("typhoon off 10:30, typhoon on 13:45, typhoon off 13:50", False),
        ("rainstorm on 10:30, typhoon off 11:00", True),
    ],
)
def test_resuming_needs_every_storm_over_and_no_new_one(more, resumes):
    rest = " 14:00-16:30 17:15-01:00" if resumes else ""
    assert trading("FEM", f"typhoon on 10:00, {more}") == "09:00-10:15" + rest


@clause("Metal 4.1(a)(iii)")
@storms
@pytest.mark.parametrize(
    ("on", "close"),
    [
        ("12:00:00.001", "12:15:00.001"),
        ("15:44", "15:59"),
        ("15:45", "16:15"),
        ("15:59:59.999", "16:15"),
        ("16:01", "16:16"),
        ("16:20", "16:30"),
    ],
)
def test_an_afternoon_storm_ends_the_day(storm, on, close):
    periods = timetable("FEM", f"{storm} on {on}, {storm} off {on}")
    assert lines(periods)[2:] == ["09:00 open morning", f"{close} closed over"]


@clause("Metal 4.1(a)(iii)")
def test_a_storm_in_the_lunch_break_cancels_the_afternoon():
    assert lines(timetable("HSI", "typhoon on 12:50"))[-2:] == [
        "12:30 pre_opening afternoon",
        "12:50 closed over",
    ]


@clause("Metal 4.1(a)(iv)")
@storms
@pytest.mark.parametrize("on", ["16:30", "16:50", "17:14:59.999"])
def test_a_storm_between_the_sessions_cancels_the_night(storm, on):
    weather = f"{storm} on {on}, {storm} off {on}"
    assert trading("FEM", weather) == "09:00-16:30"
    assert lines(timetable("FEM", weather))[-1] == f"{on} closed over"


@clause("Metal 4.1(a)(v)")
@storms
@pytest.mark.parametrize(
    ("on", "end"), [("17:15", "17:30"), ("23:55", "00:10"), ("24:50", "01:00")]
)
def test_a_storm_at_night_stops_trading_in_fifteen_minutes(storm, on, end):
    assert trading("FEM", f"{storm} on {on}, {storm} off {on}") == f"09:00-16:30 17:15-{end}"


@clause("Metal 4.1(aa)(ii)")
@storms
@pytest.mark.parametrize(
    ("on", "close"),
    [
        ("09:00", "09:15"),
        ("11:44", "11:59"),
        ("11:45", "12:15"),
        ("11:59:59.999", "12:15"),
        ("12:05", "12:20"),
        ("12:20", "12:30"),
    ],
)
def test_a_storm_during_an_eve_ends_the_day(storm, on, close):
    periods = timetable("FEM", f"{storm} on {on}, {storm} off {on}", CHRISTMAS_EVE)
    assert lines(periods)[2:] == ["09:00 open morning", f"{close} closed over"]


@clause("Metal 4.1(b)(ii)")
@pytest.mark.parametrize(("code", "on"), [("FEM", "09:00"), ("FEM", "15:00"), ("HSI", "12:10")])
def test_a_rainstorm_in_trading_hours_changes_nothing(code, on):
    assert timetable(code, f"rainstorm on {on}") == timetable(code)


@clause("Metal 4.1(b)(iii)")
def test_a_rainstorm_between_the_sessions_leaves_the_night_if_the_day_traded():
    assert trading("FEM", "rainstorm on 16:45") == "09:00-16:30 17:15-01:00"
    assert trading("FEM", "rainstorm on 08:00, rainstorm off 13:00, rainstorm on 16:45") == ""


@clause("Metal 4.1(b)(iv)")
def test_a_rainstorm_at_night_changes_nothing():
    assert timetable("FEM", "rainstorm on 20:00") == timetable("FEM")


@pytest.mark.parametrize(
    ("code", "weather", "hours", "over"),
    [
        ("FEM", "typhoon on 05:00, typhoon off 12:00", "14:00-16:30 17:15-18:30", "18:30"),
        ("HSI", "typhoon on 15:50", "09:15-12:00 13:00-16:00", "16:00"),
        ("HB1", "typhoon on 05:00, typhoon off 08:30", "10:30-11:00", "11:00"),
        ("HB1", "typhoon on 05:00, typhoon off 08:31", "", "08:30:00.001"),
        ("HB1", "typhoon on 09:00, typhoon off 09:30", "08:30-09:15", "09:15"),
    ],
)
def test_no_expiry_is_put_off(code, weather, hours, over):
    assert trading(code, weather, expiring=True) == hours
    assert lines(timetable(code, weather, expiring=True))[-1] == f"{over} closed over"


def test_there_is_no_night_session_without_a_day_session():
    dawn = market.HoursChange(day=[market.Hours(400, 420)])
    assert trading("FEM", "typhoon on 05:00, typhoon off 05:50", change=dawn) == ""


@pytest.mark.parametrize("weather", ["typhoon on 05:00", "extreme on 10:00", "rainstorm on 08:00"])
def test_trading_through_ignores_every_signal(weather):
    catalogue = shipped_with('weather = "tables"', 'weather = "trade-through"')
    assert timetable("HSI", weather, catalogue=catalogue) == timetable("HSI")
    assert timetable("HSI", weather) != timetable("HSI")


# Mostly on, or 1 ms from, the quarter hours where the tables change their minds.
offsets = st.builds(
    lambda quarters, nudge_ms: quarters * 15 * MINUTE_MS + nudge_ms,
    st.integers(24, 72) | st.integers(-8, 124),
    st.sampled_from([-1, 0, 0, 1]) | st.integers(0, 15 * MINUTE_MS),
)


def open_spans(periods):
    ends = [period.start_ms for period in periods[1:]]
    pairs = zip(periods, ends, strict=False)
    return [(each.start_ms, end) for each, end in pairs if each.phase == market.PHASE_OPEN]


@settings(max_examples=400, deadline=None, derandomize=True)
@given(
    code=st.sampled_from(["FEM", "GDU", "HSI", "HSI-O", "HB1", "CUS", "TCH", "LUC"]),
    day=st.sampled_from([MONDAY, CHRISTMAS_EVE, date(2028, 12, 29)]),
    expiring=st.booleans(),
    told=st.lists(st.tuples(offsets, st.integers(1, 3), st.booleans()), min_size=1, max_size=8),
)
def test_timetables_are_ordered_and_causal_and_never_gain_hours(code, day, expiring, told):
    product = CATALOGUE.products[code]
    signals = [market.WeatherSignal(midnight_ms(day) + t, *rest) for t, *rest in sorted(told)]
    before = fair = CATALOGUE.timetable(product, day, expiring, [], None)
    for count, signal in enumerate(signals, 1):
        after = CATALOGUE.timetable(product, day, expiring, signals[:count], None)
        starts, sessions = [p.start_ms for p in after], [p.session for p in after]
        assert starts == sorted(set(starts))
        assert starts[0] == at("06:00", day)
        assert starts[-1] < starts[0] + DAY_MS
        assert sessions == sorted(sessions)
        assert sessions.index(market.SESSION_OVER) == len(after) - 1
        assert after[-1].phase == market.PHASE_CLOSED

        now = signal.time_ms
        assert [p for p in after if p.start_ms < now] == [p for p in before if p.start_ms < now]
        if before[-1].start_ms <= now:
            assert after == before
        for start, end in open_spans(after):
            assert any(opens <= start and end <= closes for opens, closes in open_spans(fair))
        for index, period in enumerate(after):
            if period.phase == market.PHASE_OPEN and period.session != market.SESSION_AFTER_HOURS:
                lead_in = after[index - (3 if product.auction else 1)]
                assert period.start_ms - lead_in.start_ms == 30 * MINUTE_MS
        before = after
