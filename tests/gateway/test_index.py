"""The index's parts, without a venue."""

import time

from praya.runtime.log.follower import LogPosition
from praya.v1.log_wire import DayStarted, Event, Events, Resend, Trade
from praya.v1.market_wire import (
    PHASE_CLOSED,
    PHASE_OPEN,
    PHASE_PRE_OPENING,
    Indicative,
    Leg,
    ListedSeries,
    Listing,
    MarketMessage,
    PhaseChanged,
    PriceLimits,
    QuoteRequested,
    TailorMadeChanged,
)
from praya.v1.orders_wire import ReportRun
from praya_gateway.core.index_store import IndexPosition, IndexStore
from praya_gateway.core.market_status import NEWS_MAX, MarketStatusCache
from praya_gateway.core.reports_by_firm import ReportChunk, ReportsByFirm

MARCH, APRIL = ListedSeries("XH7", 202703), ListedSeries("XJ7", 202704)


def board_after(*kinds):
    board = MarketStatusCache(0, {})
    for kind in Listing("X", "X", series=[MARCH, APRIL]), *kinds:
        board.take(Event(1, kind))
    return board


def test_a_resend_knows_which_of_its_records_reports_came_before_it():
    def run(firm, first):
        return ReportRun(0, firm, first, 2)

    kinds = [Resend("A"), run("A", 5), run("B", 1), Trade(1), Resend("A"), run("A", 7)]
    events = ReportsByFirm(Events([Event(1, kind) for kind in kinds]).to_bytes())
    assert [after for _, after in events.resends] == [0, 6]
    assert {firm: (c.first, c.last) for firm, c in events.chunks.items()} == {
        "A": (5, 8),
        "B": (1, 2),
    }
    assert events.others == []


def test_an_expiring_month_keeps_its_own_phase_and_takes_its_notices_with_it():
    board = board_after(
        PhaseChanged("X", 202703, PHASE_OPEN),
        PhaseChanged("X", 0, PHASE_CLOSED),
        PriceLimits("XH7", 1, 9),
    )
    assert [state.phase for state in board.series("X")] == [PHASE_OPEN, PHASE_CLOSED]
    board.take(Event(2, Listing("X", "X", series=[APRIL])))
    assert [type(notice.kind) for notice in board.since(0)] == [PhaseChanged, Listing]


def test_only_the_latest_indicative_price_is_kept_and_only_the_auction_shows_it():
    board = board_after(
        PhaseChanged("X", 0, PHASE_PRE_OPENING), Indicative("XH7", 5, 1), Indicative("XH7", 6, 2)
    )
    assert len(board.since(0)) == 3
    assert next(board.series("XH7")).indicative.price == 6
    board.take(Event(2, PhaseChanged("X", 0, PHASE_OPEN)))
    assert next(board.series("XH7")).indicative is None


def test_messages_are_bounded_and_trades_are_never_shown():
    board = board_after(Trade(1), *(MarketMessage(str(n)) for n in range(NEWS_MAX + 1)))
    _, *messages = board.since(0)
    assert [each.kind.text for each in messages] == [str(n + 1) for n in range(NEWS_MAX)]


def test_quote_requests_push_out_no_message_and_both_go_with_the_day():
    requests = [QuoteRequested("XH7", n) for n in range(NEWS_MAX + 1)]
    saved = board_after(MarketMessage("kept"), *requests).take_unsaved()
    board = MarketStatusCache(0, {subject: data for subject, data in saved.items() if data})
    assert [each.kind for each in board.since(0)[1:]] == [MarketMessage("kept"), *requests[1:]]
    board.take(Event(2, DayStarted(20270301)))
    assert len(board.since(0)) == 1


def test_a_combination_is_open_only_while_every_leg_is_whatever_its_product():
    hedged = ListedSeries("TMC_X/001", 202703, legs=[Leg("YH7", 2), Leg("XJ7", -1)])
    board = board_after(
        Listing("Y", "Y", series=[ListedSeries("YH7", 202703)]),
        PhaseChanged("Y", 0, PHASE_OPEN),
        TailorMadeChanged("Y", hedged),
    )
    assert next(board.series(hedged.name)).phase == PHASE_CLOSED
    board.take(Event(2, PhaseChanged("X", 0, PHASE_OPEN)))
    assert next(board.series(hedged.name)).phase == PHASE_OPEN
    board.take(Event(3, TailorMadeChanged("Y", hedged, deleted=True)))
    assert [state.listed.name for state in board.series("Y")] == ["YH7"]
    assert board.since(0)[-1].kind.deleted


def test_reports_go_with_age_but_their_numbers_stay(tmp_path, monkeypatch):
    store = IndexStore(tmp_path / "index", 2**30, age_s_max=100)
    store.open()
    mark = IndexPosition(LogPosition(3, 2, 2**64 - 1), 7, True)
    for now_s, firm in [(0, "A"), (50, "B"), (101, "C")]:
        monkeypatch.setattr(time, "time", lambda now_s=now_s: now_s)
        store.write(mark, {firm: [ReportChunk(1, 4, b"runs")]}, {})
    assert [len(store.read(firm, 0)) for firm in "ABC"] == [0, 1, 1]
    store.close()
    assert store.open() == (mark, {"A": 4, "B": 4, "C": 4}, {})
    store.close()
