"""A quarter with expiries, busts and give-ups ends the same, whatever befalls risk and clearing."""

import asyncio
from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from praya.bus import open_log, topics
from praya.clearing import deal_file, handoff, statements, views
from praya.clearing.ledger import Ledger
from praya.clearing.money import from_money
from praya.clearing.receiver import Receiver
from praya.runtime.errors import ServiceError
from praya.v1 import clearing_wire as wire
from praya.v1.clearing_entry_wire import SetFinalPrice
from praya.v1.log_wire import EventRecord
from praya_clearing import Clearing, ClearingSettings, consumer, service
from tests.clearing.quarter import Quarter
from tests.clearing.test_trade_lists import listed
from tests.support.waiting import until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def quarter():
    made = Quarter(seed=2027)
    with made.ledger:
        made.ledger.flush()
        yield made


def files_of(ledger):
    return {
        each.name: b"".join(deal_file.render(each, deal_file.standing_deals(ledger, each)))
        for each in deal_file.editions(ledger)
    }


def lines_of(ledger):
    return [
        (day, line) for day in ledger.days() for line in statements.statement(ledger, "", day).lines
    ]


def test_the_quarter_holds_everything_and_its_positions_were_the_engines(quarter):
    assert quarter.days_compared > 150
    assert sum(books.trades for books in quarter.ledger.shards) > 1000
    moves = (wire.TRADE_MOVE_TAKE_UP, wire.TRADE_MOVE_DECLINE, wire.TRADE_MOVE_CORRECT)
    assert all(quarter.done[what] for what in ("bust", SetFinalPrice, *moves)), quarter.done
    settled = {each.series for each in views.expiries(quarter.ledger) if each.price}
    assert settled >= {"FEMF7", "FEMG7", "FEMH7", "FEQH7", "GDRG7", "HSIH7"}
    kinds = Counter(line.kind for _, line in lines_of(quarter.ledger))
    assert {"exercise", "delivery", "final", "collateral"} <= set(kinds)
    assert kinds["on-behalf"] == quarter.done["on behalf"] > 0
    assert any(name.endswith("-v3.csv") for name in files_of(quarter.ledger))


def test_what_firms_pay_each_other_sums_to_zero_in_each_currency_every_day(quarter):
    sums, sizes = Counter(), Counter()
    for day, line in lines_of(quarter.ledger):
        if line.kind in ("variation", "final", "exercise", "delivery"):
            kind = "final" if line.kind == "exercise" else line.kind
            sums[day, line.currency, kind] += from_money(line.amount)
            sizes[line.currency] += abs(from_money(line.amount))
    assert set(sums.values()) == {0}
    assert sorted(+sizes) == ["CNH", "HKD", "USD"]


def test_each_firms_settled_series_paid_what_its_standing_trades_gained(quarter):
    """Worked from the register alone, with no daily marks."""
    ledger, paid, gained = quarter.ledger, Counter(), Counter()
    finals = {(each.product, each.month): each.price for each in views.expiries(ledger)}
    rows = ledger.db.execute(
        "SELECT firm, account, series, amount FROM lines WHERE kind IN (?, ?, ?)",
        ("variation", "final", "exercise"),
    )
    for firm, account, series, amount in rows:
        paid[firm, account, series] += from_money(amount)
    for day in [*ledger.days(), 0]:
        for trade in listed(ledger, "", day):
            series = ledger.books_of(trade.series).known(trade.series)
            if final := finals.get((series.product, series.terms.month)):
                worth = (series.value_at(final) - trade.price) * trade.qty * series.multiplier
                stands = trade.status not in ("busted", "given-up")
                sign = stands * (1 if trade.side == 1 else -1)
                gained[trade.firm, trade.account, trade.series] += sign * worth
    assert len(gained) > 100
    assert {key: paid[key] for key in gained} == gained


def test_a_ledger_rebuilt_one_shard_after_the_other_is_identical(quarter):
    with Ledger(None, 2) as rebuilt:
        for shard in (1, 0):
            for link in quarter.links[shard]:
                rebuilt.take(shard, EventRecord.from_bytes(link).events, (0, 0, 0))
        assert rebuilt.digest() == quarter.ledger.digest()


def test_every_file_agrees_with_the_stream(quarter, tmp_path):
    with Receiver(tmp_path / "received.sqlite") as receiver:
        for books in quarter.ledger.shards:
            while more := handoff.messages(books, receiver.stored(2)[books.shard]):
                receiver.store(more)
        for name, content in files_of(quarter.ledger).items():
            (tmp_path / name).write_bytes(content)
            assert receiver.reconcile(tmp_path / name) == ""


async def test_risk_and_clearing_killed_at_random_give_the_same_ledger_and_files(
    quarter, tmp_path, monkeypatch
):
    disturbed = Quarter(seed=2027, fate=Random(6))
    disturbed.ledger.db.close()
    assert disturbed.done["risk killed"] > 100
    assert disturbed.done["late acts"] > 0
    assert disturbed.done["blocked"] == quarter.done["blocked"] > 10
    monkeypatch.setattr(consumer, "_SAVE_S", 0.02)
    monkeypatch.setattr(service, "_WATCH_S", 0.01)
    random, left, lost = Random(6), [list(links) for links in disturbed.links], 0
    settings = ClearingSettings(shards=2, clearing_port=0, clearing_dir=tmp_path / "clearing")
    expected = files_of(quarter.ledger)
    async with await open_log(tmp_path / "log") as log:
        await log.create([topics.BOOKMARKS, topics.events(0), topics.events(1)])
        while any(left):
            shard, count = random.choice([n for n in (0, 1) if left[n]]), random.randint(1, 900)
            some, left[shard] = left[shard][:count], left[shard][count:]
            await asyncio.gather(*(log.submit(topics.events(shard), link) for link in some))
            death = len(disturbed.links[shard]) - len(left[shard]) - random.randrange(len(some))
            # A failed service saves nothing more, as if its process had been killed.
            with suppress(ServiceError):
                async with Clearing(settings, log) as clearing:
                    at = clearing.consumer.ledger.positions
                    await until(lambda at=at, shard=shard, death=death: at[shard][1] >= death)
                    lost += clearing.saved_offset(shard) < at[shard][0]
                    clearing.fail(ServiceError("killed"))
        async with Clearing(settings, log) as clearing:
            await until(lambda: set(deal_file.names_in(clearing.deals)) == set(expected))
            await until(lambda: clearing.consumer.caught_up)
            async with clearing.consumer.reading() as ledger:
                assert ledger.digest() == quarter.ledger.digest()
    assert lost > 5
    assert {path.name: path.read_bytes() for path in clearing.deals.iterdir()} == expected
