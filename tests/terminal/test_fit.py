"""The terminal, the console and `praya watch` fit their screens, with the demo's bots trading."""

import json
import re
import subprocess
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from praya.client import Validity
from praya.client.logins import read_logins
from tests.support.browser import log_on, open_page
from tests.support.running import MONDAY, PRAYA, Running, Venue, wait_for
from tests.support.terminal import PATIENT, Screen

pytestmark = pytest.mark.slow

# The first is what a browser's own bars leave of 1366x768.
SIZES = [{"width": 1366, "height": 650}, {"width": 1920, "height": 1080}]
# Lists may scroll down, and free text may be cut short, since it then has a tooltip. Nothing else.
CLIPPED = """async () => {
  for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
  const free = ["Ref", "Text", "Note", "Name", "Act", "Detail", "What it does"];
  const heading = (cell) => cell.closest("table").rows[0].cells[cell.cellIndex].textContent;
  const isClipped = (each) => {
    const wide = each.scrollWidth > each.clientWidth;
    const tall = each.scrollHeight > each.clientHeight + 1;
    if (each === document.documentElement) return wide || tall;
    if (!(wide || tall) || getComputedStyle(each).overflow === "visible") return false;
    if (wide) return !(each.matches("td") ? free.includes(heading(each)) : each.matches(".about"));
    return !each.matches(".table:not([aria-label='Price Depth'] *), .passages, .messages");
  };
  return [...document.querySelectorAll("*")]
    .filter(isClipped)
    .map((each) => `${each.localName} at ${innerWidth}: ${each.textContent.slice(0, 40)}`);
}"""
OPTION = "HSI24000C7"
NEVER_EMPTY = ("Price Depth", "Ticker", "Orderbook", "Positions", "Quote Reply", "Limits")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    async def trade(client):
        await client.buy(OPTION, 150, "1850", validity=Validity.EXPIRY)
        await client.request_quote("FEMJ7", 25)

    with Venue(tmp_path_factory.mktemp("demo"), "--demo", "--start", MONDAY, **PATIENT) as venue:
        file = venue.data / "demo.json"
        wait_for(file.exists)
        venue.as_firm("BBB", lambda client: client.sell(OPTION, 100, "1850"))
        venue.as_firm("AAA", trade)
        yield SimpleNamespace(**json.loads(file.read_text()), venue=venue)


def windows(screen, seen):
    """Opens each in the user's menus that is not among those `seen`, and gives its title."""
    items = screen.page.locator("[role=menuitem]")
    for n, title in enumerate(items.evaluate_all("items => items.map(item => item.ariaLabel)")):
        if title not in (*seen, "Log Off", "Reset Layout"):
            items.nth(n).dispatch_event("click")
            if title in NEVER_EMPTY:
                expect(screen.rows(title).first).to_be_visible()
            yield title
            screen.page.keyboard.press("Escape")


def pages(page):
    """Turns to each of the console's, waits until its panes are filled, and gives its name."""
    for name in page.locator("nav a").all_inner_texts():
        page.get_by_role("link", name=name).click()
        expect(page).to_have_title(re.compile(name))
        if name == "Orders":
            page.get_by_label("Firm").first.fill("HERON")
            page.keyboard.press("Enter")
            page.locator("tbody tr").first.click()
        panes = page.locator(".pane")
        filled = panes.filter(has=page.locator("tbody tr, p:not(:empty)"), has_not_text="Looking")
        expect(filled).to_have_count(panes.count())
        yield name


def test_every_window_of_the_terminal_fits(demo, browser):
    faults = {}
    for kind in "trader", "market-maker", "risk-manager":
        user, seen = next(each for each in demo.users if each["type"] == kind), {*faults}
        with open_page(browser, demo.http) as page:
            screen = Screen(page).log_on(user["firm"], user["user"], user["password"])
            for size in SIZES:
                page.set_viewport_size(size)
                for title in windows(screen, seen):
                    faults.setdefault(title, []).extend(page.evaluate(CLIPPED))
    assert {"Orderbook", "Block Trade", "Quote Reply", "Limits"} <= faults.keys()
    assert {title: each for title, each in faults.items() if each} == {}


def test_every_page_of_the_console_fits(demo, browser):
    admin, faults = read_logins(demo.venue.data).staff[0], {}
    with open_page(browser, re.search(r"console +(\S+),", demo.venue.out)[1]) as page:
        log_on(page, admin.user, admin.password)
        cut = page.get_by_role("cell", name="Futures, quarterly")
        cut.hover()
        expect(cut).to_have_attribute("title", cut.text_content())
        for size in SIZES:
            page.set_viewport_size(size)
            for name in pages(page):
                faults.setdefault(name, []).extend(page.evaluate(CLIPPED))
    assert {"Markets", "Audit"} <= faults.keys()
    assert {name: each for name, each in faults.items() if each} == {}


@pytest.mark.parametrize("asked", [["FEM"], ["FEMJ7", "--orders"]], ids=" ".join)
def test_watch_keeps_trades_and_messages_on_a_short_terminal(demo, asked):
    # The bots' quote requests push an older message off the screen.
    announce = ["admin", "announce", "This is a demo", "--why", "a test", "--yes"]
    subprocess.run([*PRAYA, *announce], cwd=demo.venue.data.parent, check=True)
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm", "LINES": "24", "COLUMNS": "80"}
    with Running([*PRAYA, "watch", *asked], demo.venue.data.parent, **terminal) as watch:
        whole = r"HKT((?:(?!HKT).)*Time(?:(?!HKT).)*)HKT"
        picture = wait_for(lambda: re.search(whole, watch.out, re.DOTALL))[1]
    assert "This is a demo" in picture
