"""Who did each thing in an order's history, and which order it was done to."""

import re
from pathlib import Path

import pytest

from praya.bus import topics
from praya.bus.embedded import EmbeddedLog
from praya.client import Client
from praya.client.clearing import BackOffice
from praya.client.risk import RiskManager
from praya.v1.orders_wire import REASON_ON_BEHALF
from praya.v1.oversight_wire import ListReportsRequest
from praya.v1.staff_wire import Act, CancelFor, Suspend
from praya.wire.limits import EVENT_RECORD_BYTES, TEXT_LENGTH_MAX
from praya_control.audit.past_reports import find_reports
from tests.support import driver
from tests.support.clearing import Cleared
from tests.support.market import refused, word_for
from tests.support.running import MONDAY, Venue, wait_for
from tests.support.waiting import until

MEMBERS = Path(__file__).parents[2] / "examples/members.toml"


class Logged(Cleared):
    def __init__(self, log):
        self.log, self.links = log, []
        super().__init__()

    def send(self, *commands):
        events = super().send(*commands)
        self.links += self.driver.links
        return events

    async def history(self, firm, **which):
        while self.links:
            await self.log.append(topics.events(0), self.links.pop(0))
        found = await find_reports(self.log, 1, ListReportsRequest(firm, **which))
        return [f"{word_for('REPORT_KIND', x.report.kind)} {x.by}".strip() for x in found.reports]


@pytest.fixture(params=[1, 2])
def rules(request, monkeypatch):
    monkeypatch.setattr(driver, "RULES_VERSION", request.param)
    return request.param


@pytest.fixture
async def market(rules, tmp_path):
    async with await EmbeddedLog.open(tmp_path) as log:
        await log.create(topics.of_venue(1))
        market = Logged(log)
        yield market
        market.ledger.db.close()


async def test_it_names_who_acted_or_nobody_if_the_log_does_not_show(market, rules):
    order = market.buy(5, "100", user="ann")
    market.amend(order, "abe", qty=4)
    with refused("bad_qty"):
        market.amend(order, "amy", qty=0)
    market.sell(1, "100")
    market.move("give_up", "BUY", "T0-1", to_firm="SELL")
    market.move("take_up", "SELL", "T0-1")
    market.staff(CancelFor("BUY", order.ref, reason=REASON_ON_BEHALF))
    amended, given, cancelled = {
        1: ("amended", "transferred_out", "cancelled staff"),
        2: ("amended abe", "transferred_out BUY", "cancelled staff (staff)"),
    }[rules]
    story = ["accepted ann", amended, "rejected amy", "traded (exchange)", given, cancelled]
    assert await market.history("BUY", ref=order.ref) == story


async def test_it_names_staff_though_the_act_fills_many_records(market):
    order, text = market.buy(1, "100", "AAA"), "\U00020000" * TEXT_LENGTH_MAX
    for _ in range(4 * EVENT_RECORD_BYTES // len(text.encode())):
        market.buy(1, "100", "BBB", text=text)
    market.send(Act("", "sue", "a test", action=Suspend(market.series)))
    assert len(market.driver.links) > 3
    assert (await market.history("AAA", ref=order.ref))[-1].startswith("cancelled sue")


async def test_a_bust_is_in_the_story_of_the_order_that_traded(market):
    market.sell(3, "100")
    market.buy(3, "100", ref="1")
    market.at("2027-03-02 10:00")
    market.sell(9, "100", "BUY", ref="1", series="FEMJ7")
    with refused("bad_qty"):
        market.amend(market.asks("FEMJ7")[0], qty=0)
    market.bust("T0-1")
    assert await market.history("BUY", ref="1") == ["accepted BUY", "rejected BUY"]
    for ref in "1", "":
        story = await market.history("BUY", ref=ref, order_id=1)
        assert [each.split()[0] for each in story] == ["accepted", "traded", "busted"]
    assert await market.history("BUY", order_id=1, order_shard=1) == []


@pytest.mark.slow
def test_the_command_names_traders_back_offices_risk_managers_and_staff(tmp_path):
    async def act(client):
        def user(firm, name):
            return Client.from_logins(venue.data, firm, name)

        async with user("AAA", "ben") as ben, user("AAA", "risk") as risk, user("CCC", "CCC") as c:
            for series in "FEMJ7", "GDUJ7":
                assert (await client.buy(series, 5, "100", ref=series)).actor == "BBB"
            assert len({each.shard for each in await client.orders()}) == 2
            for _ in range(2):
                await c.sell("FEMJ7", 1, "100")
            first, second = [f"T{(await c.series('FEMJ7'))[0].shard}-{n}" for n in (1, 2)]
            await until(lambda: is_long(BackOffice(ben, "BBB"), 2))
            await BackOffice(ben, "BBB").give_up(first, "AAA")
            await BackOffice(ben).take_up(first)
            await BackOffice(ben).correct(first, "chan")
            await RiskManager(risk).kill("BBB")
        return second

    async def is_long(office, qty):
        return [each.long for each in (await office.holdings()).positions] == [qty]

    def rows(*arguments):
        lines = venue.admin("history", *arguments).stdout.splitlines()
        return [tuple(re.split(r" {2,}", line)[1:3]) for line in lines[1:]]

    with Venue(tmp_path, "--start", MONDAY, "--speed", 0) as venue:
        venue.do("members", "apply", MEMBERS, "--save")
        venue.do("clearing", "bust", venue.as_firm("BBB", act))
        assert rows("BBB", "FEMJ7") == [
            *[("accepted", "BBB"), ("traded", "(exchange)"), ("traded", "(exchange)")],
            *[("transferred-out", "AAA/ben"), ("cancelled", "AAA/risk")],
            ("busted", "admin (staff)"),
        ]
        wait_for(lambda: rows("BBB", "GDUJ7")[1:])
        assert rows("BBB", "GDUJ7")[1:] == [("cancelled", "AAA/risk")]
        assert {by for _, by in rows("AAA")} == {"ben"}
        assert "not an order's id" in venue.admin("history", "BBB", "--order", "17").output
