"""Every figure is what it is at a venue whose product never moved."""

import random
from contextlib import closing
from decimal import Decimal

import pytest

from praya.clearing import deal_file, handoff
from praya.clearing.receiver import Receiver
from praya.engine import RULES_VERSION
from praya.engine.views import book_rows
from praya.v1.log_wire import Trade
from praya.v1.orders_wire import REPORT_KIND_MOVED, SIDE_BUY, SIDE_SELL
from tests.busts.twins import Twins
from tests.busts.venue import Venue
from tests.resharding.shards import SHARDS, Shards
from tests.support.driver import changed, reports_in
from tests.support.market import RefusedError


def elsewhere(venue, chance):
    return chance.choice([shard for shard in range(SHARDS) if shard != venue.home])


class MovingTwins(Twins):
    """The venue that busts trades also moves its product, most mornings."""

    def _move_to(self, moment):
        day, time = moment.split()
        if time in ("09:00", "10:00") and self.random.random() < 0.8:
            super()._move_to(f"{day} 07:00")
            self.real.move_to(elsewhere(self.real, self.random))
            self._compare()
            for _ in range(self.random.randint(0, 2)):
                self._step("07:00")
        super()._move_to(moment)


@pytest.mark.parametrize("seed", range(4))
def test_trades_busts_give_ups_and_expiries_clear_alike(seed, tmp_path):
    with closing(MovingTwins(seed, Shards, rules=[RULES_VERSION])) as twins:
        twins.run()
        assert twins.real.moves
        ledger, twin = twins.real.ledger, twins.twin.ledger
        assert ledger.days() == twin.days()
        with Receiver(tmp_path / "received") as receiver:
            for books in ledger.shards:
                while more := handoff.messages(books, receiver.stored(SHARDS)[books.shard]):
                    receiver.store(more)
            for edition in deal_file.editions(ledger):
                pages = deal_file.render(edition, deal_file.standing_deals(ledger, edition))
                (file := tmp_path / edition.name).write_bytes(b"".join(pages))
                assert receiver.reconcile(file) == ""


def deal_at_random(market, chance, orders):
    """Gives the reject code, if any."""
    series = chance.choice(market.listed()[:2] + market.listed(combinations=True)[:1])
    side = chance.choice((SIDE_BUY, SIDE_SELL))
    away = Decimal(chance.randint(-1, 3)) / 100 * (-1 if side == SIDE_BUY else 1)
    price, qty = str(away + (100 if series in market.listed() else 0)), chance.randint(1, 9)
    validity = chance.choice(("expiry", "expiry", "2027-03-03", "day"))
    terms = {"series": series, "validity": validity, "after_hours": chance.random() < 0.5}
    live = [each for each in orders if each.status in ("open", "inactive")]
    try:
        if not live or chance.random() < 0.6:
            orders.append(market.enter(side, qty, price, chance.choice("ABC"), **terms))
        elif chance.random() < 0.4:
            market.amend(order := chance.choice(live), qty=order.filled + qty)
        else:
            chance.choice((market.cancel, market.inactivate, market.activate))(chance.choice(live))
    except RefusedError as refusal:
        return refusal.code
    return None


def story(market):
    """All that the firms were told, but for the numbers that say which shard told them."""
    told = []
    for firm, report in reports_in(market.events):
        if report.kind != REPORT_KIND_MOVED:
            fill = report.fill and (report.fill.price, report.fill.qty, len(report.fill.legs))
            told.append((firm, changed(report, request=0, order_id=0, fill=None), fill))
    return told, book_rows(market.driver.engine)


@pytest.mark.parametrize("seed", range(4))
def test_resting_orders_trade_alike(seed):
    def run(market):
        chance, moving, orders, codes = random.Random(seed), random.Random(seed), [], []
        for day in range(1, 5):
            market.at(f"2027-03-0{day} 07:00")
            for _ in range(moving.randint(1, 2) if isinstance(market, Shards) else 0):
                market.move_to(elsewhere(market, moving))
                if moving.random() < 0.5:
                    market.restart()
            for time in "08:40", "10:00", "18:00":
                market.at(time)
                codes += [deal_at_random(market, chance, orders) for _ in range(25)]
        return codes, *story(market)

    moved, stayed = Shards(at="2027-03-01 06:30"), Venue(at="2027-03-01 06:30")
    with closing(moved.ledger.db), closing(stayed.ledger.db):
        assert run(moved) == run(stayed)
        assert moved.accounts() == stayed.accounts()
    assert len(moved.seen(Trade)) > 10
    assert sum(each.kind == REPORT_KIND_MOVED for _, each in reports_in(moved.events)) > 20
