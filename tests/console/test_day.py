"""An operator's day at the staff console, in Chromium, against `praya run` on a stopped clock."""

import asyncio
import http.client
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from praya.client import Phase, Quote
from praya.client.logins import read_logins
from tests.support.browser import chromium, log_on, open_page
from tests.support.running import MONDAY, Venue, iron_ore_file

pytestmark = pytest.mark.slow
MEMBERS = Path(__file__).parents[2] / "examples/members.toml"
MARKUP = "<img src=x onerror=alert(1)> 保證金"


class Console:
    def __init__(self, page):
        self.page = page

    def go(self, name):
        self.page.get_by_role("link", name=name).click()

    def pane(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def row(self, title, *cells):
        pattern = ".*".join(map(re.escape, cells))
        return self.pane(title).locator("tbody tr").filter(has_text=re.compile(pattern))

    def dialog(self, title):
        return self.page.get_by_role("dialog", name=title, exact=True)

    def press(self, where, label):
        where.get_by_role("button", name=label, exact=True).click()

    def submit(self, title, why="the day's work", **values):
        form = self.dialog(title)
        for label, value in (values | {"Why": why}).items():
            control = form.get_by_label(label, exact=True)
            if isinstance(value, Path):
                control.set_input_files(value)
            elif label in ("Signal", "State", "Role", "Side"):
                control.select_option(value)
            else:
                control.fill(value)
        self.press(form, "Submit")

    def go_ahead(self, title, shows, done):
        preview = self.dialog(f"Preview: {title}")
        expect(preview).to_contain_text(shows)
        preview.get_by_role("button", name="Go ahead").dblclick()
        self.expect_done(done)

    def expect_done(self, words):
        expect(self.page.locator(".said")).to_contain_text(words)

    def command(self, name):
        self.go("Commands")
        self.page.get_by_label("Search").fill(name)
        self.press(self.row("Commands", name).first, "Open")


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venue")
    with Venue(folder, "--start", MONDAY, "--speed", 0, "--contracts", iron_ore_file(folder)) as it:
        it.console = re.search(r"console +(\S+),", it.out)[1]
        yield it


@contextmanager
def connected(venue, firm):
    leave = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        staying = pool.submit(
            venue.as_firm, firm, lambda _: asyncio.to_thread(leave.wait), connect_timeout=60
        )
        try:
            yield
        finally:
            leave.set()
        staying.result()


def test_an_operators_day(venue, tmp_path):
    async def open_the_day(client):
        await client.quote(Quote("FEMJ7", bid=(5, "99.95"), ask=(5, "100.05"), account="MM"))

    venue.as_firm("DDD", open_the_day)
    venue.as_firm("AAA", lambda client: client.buy("FEMJ7", 8, "100.05", ref="a1", text=MARKUP))
    venue.do("opening-position", "BBB", "FEMK7", "long", 600)
    admin = read_logins(venue.data).staff[0]
    # Playwright's event loop has this thread from now on.
    with ThreadPoolExecutor(1) as pool, chromium() as browser:

        def aside(work, *arguments):
            return pool.submit(work, *arguments).result()

        with open_page(browser, venue.console) as page, open_page(browser, venue.console) as other:
            chief, operator = Console(page), Console(other)
            log_on(page, admin.user, "not the password")
            expect(chief.dialog("Log on")).to_contain_text("No member of staff has that name")
            log_on(page, admin.user, admin.password)
            expect(page.locator(".clock")).to_contain_text("Mon 1 Mar 202709:30:00")
            [cookie] = page.context.cookies()
            assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Strict")

            take_on_an_operator(chief, operator)
            mind_the_market(operator)
            follow_an_order(operator)
            oversee(chief, operator)
            suspend(chief, operator, lambda: aside(venue.series, "FEMJ7")[0].phase)
            admit_members(chief, tmp_path)
            audit(chief)

            chief.go("Sessions")
            with connected(venue, "CCC"):
                expect(chief.row("Sessions", "CCC", "trader", "binary", "orders")).to_be_visible()

            chief.go("Members")
            chief.row("Users", "(staff)", "olive").click()
            chief.press(chief.pane("Users"), "Remove")
            chief.submit("Users remove")
            chief.go_ahead("Users remove", "Remove staff member olive", "remove staff member olive")
            expect(operator.dialog("Log on")).to_contain_text("Your session has ended")

            chief.press(page, "Log off")
            expect(chief.dialog("Log on")).to_contain_text("Staff console")
            page.context.add_cookies([cookie])
            page.reload()
            expect(chief.dialog("Log on")).to_be_visible()


def take_on_an_operator(chief, operator):
    chief.go("Members")
    chief.press(chief.pane("Users"), "Add")
    chief.submit("Users add", why="", User="olive", Role="operator")
    expect(chief.dialog("Users add")).to_contain_text("Give a reason")
    chief.submit("Users add")
    password = chief.page.get_by_text("shown only now").inner_text().split()[-1]
    chief.press(chief.page, "Close")
    log_on(operator.page, "olive", password)
    for label in "New password", "New password again":
        operator.page.get_by_label(label, exact=True).fill("one that only she knows")
    operator.press(operator.page, "Log on")


def mind_the_market(operator):
    expect(operator.row("Products", "FEM", "Open", "Closed 16:30", "5")).to_be_visible()
    expect(operator.row("Series", "FEMJ7", "Open", "100.05")).to_be_visible()
    expect(operator.pane("Products").get_by_role("button", name="Suspend")).to_be_disabled()
    operator.press(operator.page, "Announce")
    operator.submit("Announce", Text=MARKUP)
    expect(operator.row("Market messages", MARKUP)).to_be_visible()

    operator.press(operator.page, "Weather")
    operator.submit("Weather", Signal="typhoon", State="on")
    preview = operator.dialog("Preview: Weather")
    expect(preview).to_contain_text("09:00-09:45  open")
    operator.page.keyboard.press("Enter")
    operator.press(preview, "Back")
    operator.submit("Weather", State="off")
    expect(operator.dialog("Weather")).to_contain_text("already not in force")
    operator.press(operator.dialog("Weather"), "Back")


def follow_an_order(operator):
    operator.go("Orders")
    operator.pane("Latest").get_by_label("Firm").fill("AAA")
    operator.press(operator.pane("Latest"), "Show")
    operator.row("Latest", "accepted", "a1").click()
    story = operator.pane("Life story").locator("tbody tr")
    expect(story).to_contain_text([MARKUP, "5 at 100.05"])
    operator.press(operator.pane("Life story"), "Amend")
    operator.submit("Amend", why="=1+1, by telephone", Price="99")
    operator.go_ahead("Amend", "It touches 1 order", "amend order a1 of AAA to price 99")
    expect(story).to_contain_text(["accepted", "traded", "amended"])


def oversee(chief, operator):
    operator.go("Risk")
    expect(operator.row("Large positions", "BBB", "FEMK7", "600")).to_be_visible()
    operator.go("Makers")
    expect(operator.row("Scores", "DDD", "MM", "FEM")).to_be_visible()
    operator.go("Health")
    for part in "gateway", "matching-1", "risk", "clearing", "marketdata", "log":
        expect(operator.row("Services and sites", f"{part}well")).to_be_visible()

    chief.go("Clearing")
    chief.row("Margin calls", "BBB", "USD", "600,000.00").click()
    chief.press(chief.pane("Margin calls"), "Collateral")
    chief.submit("Clearing collateral")
    expect(chief.row("Margin calls", "BBB", "600,000.00", "600,000.000.00")).to_be_visible()


def suspend(chief, operator, phase_now):
    operator.go("Markets")
    chief.go("Markets")
    chief.row("Series", "FEMJ7").first.click()
    chief.press(chief.pane("Series"), "Suspend")
    chief.submit("Suspend")
    expect(chief.dialog("Preview: Suspend")).to_be_visible()
    assert phase_now() is Phase.OPEN
    chief.go_ahead("Suspend", "a1", "suspend FEMJ7; 2 orders touched")
    expect(operator.row("Series", "FEMJ7Suspended")).to_be_visible()
    chief.press(chief.pane("Series"), "Resume")
    chief.submit("Resume", Notice="0")
    expect(operator.row("Series", "FEMJ7Open")).to_be_visible()


def admit_members(chief, folder):
    file = folder / "members.toml"
    file.write_text(MEMBERS.read_text().replace('["HSI", "HSI-O"]', '["SAMPLE"]'))
    chief.command("members apply")
    chief.submit("Members apply", File=file)
    chief.go_ahead("Members apply", "EEE: give eve a password", "changes")
    expect(chief.page.get_by_role("table", name="Members apply")).to_contain_text("eve")
    chief.press(chief.page, "Close")


def audit(chief):
    chief.go("Audit")
    expect(chief.row("Audit trail", "olive", "done", "announce", MARKUP)).to_be_visible()
    expect(chief.row("Audit trail", "admin", "suspend target=FEMJ7")).to_have_count(1)
    expect(chief.row("Audit trail", "done", "weather")).to_have_count(0)
    with chief.page.expect_download() as download:
        chief.press(chief.pane("Audit trail"), "Export")
    assert '"\'=1+1, by telephone"' in download.value.path().read_text(encoding="utf-8-sig")


def test_the_console_answers_only_its_own_page(venue):
    def ask(method, path, **headers):
        with closing(http.client.HTTPConnection(urlsplit(venue.console).netloc)) as connection:
            connection.request(method, path, "{}", headers)
            return connection.getresponse()

    assert "default-src 'none'" in ask("GET", "/").headers["Content-Security-Policy"]
    assert ask("GET", "/socket", Origin="http://other.example", Upgrade="websocket").status == 403
    assert ask("DELETE", "/session", Origin="http://other.example").status == 403
    assert ask("DELETE", "/session", Origin=venue.console).status == 204
