"""The tutorial's first two parts, followed as they are written. tests/drill follows the third.

With TUTORIAL_PICTURES=1 in the environment, the browser's test takes the page's pictures afresh.
"""

import os
import re
import subprocess
import sys
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, open_page
from tests.support.manual import DOCS, MARKET, code_blocks, steps
from tests.support.running import MONDAY, Venue, environment, wait_for
from tests.support.terminal import PATIENT, Screen, cell, fill, press

pytestmark = pytest.mark.slow

FIRST_TRADE, FIRST_BOT = "tutorial/first-trade.md", "tutorial/first-bot.md"
TAKES_PICTURES = bool(os.environ.get("TUTORIAL_PICTURES"))


@pytest.fixture
def demo(tmp_path):
    """What `make run` starts, on free ports."""
    day = ["--start", MONDAY] if TAKES_PICTURES else []
    with Venue(tmp_path, "--demo", *day, **PATIENT) as venue:
        wait_for((venue.data / "demo.json").exists)
        yield venue


def named(label):
    """A window, field or button, which the page must call by the same name."""
    assert f"**{label}**" in (DOCS / FIRST_TRADE).read_text(encoding="utf-8")
    return label


def picture(name, of):
    assert f"({name}.png)" in (DOCS / FIRST_TRADE).read_text(encoding="utf-8")
    if TAKES_PICTURES:
        of.screenshot(path=DOCS / f"tutorial/{name}.png")


def price_in(where):
    expect(where).to_have_text(re.compile(r"^\d+\.\d\d$"))
    return Decimal(where.inner_text())


def test_a_first_trade_and_then_a_first_bot(demo):
    trade_in_a_browser(demo)
    run_the_bots(demo.data.parent)


def trade_in_a_browser(demo):
    (start,) = steps(FIRST_TRADE)
    assert start.words == ["make", "run"]
    assert not start.missing_from(demo.out, MARKET), demo.out
    login = re.search(r"Open (\S+) and log on as firm (\w+), user (\w+), password (\w+)", demo.out)

    with chromium() as browser, open_page(browser, login[1]) as page:
        screen = Screen(page).log_on(*login.groups()[1:])
        month = cell(screen.rows(named("Price Information")).nth(1), 0)
        month.click()
        series = month.inner_text()
        expect(page.get_by_role("heading", level=1)).to_have_text(series)
        best = screen.rows(named("Price Depth")).first
        bid = price_in(cell(best, 1))
        picture("terminal", page)
        picture("depth", screen.window("Price Depth"))

        send = screen.ticket(named("Buy"), 2, bid - 1)
        expect(send).to_have_text(f"Buy 2 {series} at {bid - 1}")
        picture("order", screen.window(named("Enter Order")))
        send.click()
        expect(screen.said).to_contain_text(f"Accepted: Buy 2 {series}")
        order = screen.rows(named("Orderbook"), series)
        expect(order).to_contain_text(str(bid - 1))
        picture("orderbook", screen.window("Orderbook"))

        limit = price_in(cell(best, 2)) + Decimal("0.50")
        order.dblclick()
        fill(screen.dialog("Change"), **{named("Price"): limit})
        press(screen.dialog("Change"), named("Change"))
        expect(order).to_have_count(0)
        assert price_in(cell(screen.rows(named("Trade History"), series).first, 4)) < limit
        picture("trades", screen.window("Trade History"))

        held = screen.rows(named("Positions"), series).filter(has_text="house")
        expect(cell(held, 2)).to_have_text("42")
        picture("positions", screen.window("Positions"))


def run_the_bots(folder):
    for program, step in zip(code_blocks(FIRST_BOT, "python"), steps(FIRST_BOT), strict=True):
        _, name = step.words
        (folder / name).write_text(program)
        ran = subprocess.run(
            [sys.executable, name], cwd=folder, env=environment(), capture_output=True, text=True
        )
        assert (ran.returncode, ran.stderr) == (0, "")
        assert not step.missing_from(ran.stdout, MARKET), ran.stdout
