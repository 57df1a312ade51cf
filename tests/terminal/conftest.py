"""One venue and one browser for a whole module."""

import asyncio
import csv
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pytest

from praya.client import Client
from praya.client.logins import FILE_NAME, read_logins, write_logins
from tests.support.browser import chromium, open_page
from tests.support.running import MONDAY, Venue
from tests.support.terminal import PATIENT, Screen, press


class Floor:
    """The venue, and all who use it besides the page. Playwright has this thread's event loop."""

    def __init__(self, venue, thread):
        self.url = re.search(r"terminal (http://[\d.:]+)", venue.out)[1]
        self._venue = venue
        self._thread = thread

    def staff(self, *arguments):
        return self._thread.submit(self._venue.do, *arguments).result()

    def trade(self, firm, user, work):
        async def session():
            async with Client.from_logins(self._venue.data, firm, user, timeout=60) as client:
                return await work(client)

        return self._thread.submit(asyncio.run, session()).result()

    def enter(self, firm, user, series, *orders, **terms):
        """Each order is a side, a quantity and a price."""

        async def work(client):
            for side, qty, price in orders:
                await getattr(client, side)(series, qty, price, **terms)

        self.trade(firm, user, work)

    def orders(self, firm, user):
        return self.trade(firm, user, lambda client: client.orders())

    def reset_password(self, firm, user):
        """Gives a one-time password, which only a user who is not in the logins file gets."""
        file = self._venue.data / FILE_NAME
        logins = read_logins(file)
        logins.users = [each for each in logins.users if (each.firm, each.user) != (firm, user)]
        write_logins(file, logins)
        printed = self.staff("users", "reset-password", user, "--firm", firm)
        return re.search(r"shown only now: (\S+)", printed)[1]

    def password(self, firm, user):
        users = read_logins(self._venue.data / FILE_NAME).users
        return next(each.password for each in users if (each.firm, each.user) == (firm, user))


@pytest.fixture(scope="module")
def floor(tmp_path_factory):
    options = "--start", MONDAY, "--speed", 0
    with (
        Venue(tmp_path_factory.mktemp("floor"), *options, **PATIENT) as venue,
        ThreadPoolExecutor(1) as thread,
    ):
        opened = Floor(venue, thread)
        opened.staff("members", "apply", Path(__file__).with_name("members.toml"), "--save")
        yield opened
        assert "Traceback" not in venue.err


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def sit(browser, floor):
    """Logs a user on, in a browser of its own, and chooses a series."""
    with ExitStack() as pages:

        def sit_down(firm, user, series=None, url=floor.url):
            page = pages.enter_context(open_page(browser, url))
            screen = Screen(page).log_on(firm, user, floor.password(firm, user))
            if series:
                screen.choose(series)
            return screen

        yield sit_down


@pytest.fixture
def export():
    def read(screen, title):
        with screen.page.expect_download() as saved:
            press(screen.window(title), "Export CSV")
        with saved.value.path().open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read
