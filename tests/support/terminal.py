"""The trading terminal as a person finds things in it: by what they are called."""

import time
from fnmatch import fnmatchcase

from playwright.sync_api import expect

from tests.support.browser import PATIENCE_MS, log_on

# On a busy machine, a pause is to be neither an outage nor an overload.
PATIENT = {"PRAYA_OUTAGE_MS": "0", "PRAYA_LAG_MS": "120000", "PRAYA_RISK_LAG_MS": "0"}


class Screen:
    def __init__(self, page):
        self.page = page
        self.said = page.locator("footer").get_by_role("status")
        self.trouble = page.locator("footer.status").get_by_role("alert")

    def log_on(self, firm, user, password):
        log_on(self.page, user, password, firm)
        self.expect_connected()
        return self

    def expect_connected(self):
        expect(self.page.get_by_text("● Connected")).to_be_visible()

    def menu(self, title):
        """Opens a window, from whichever menu has it."""
        item = self.page.get_by_role("menuitem", name=title, exact=True, include_hidden=True)
        name = item.locator("..").get_attribute("aria-label")
        self.page.locator("header.top").get_by_role("button", name=name, exact=True).click()
        item.click()

    def window(self, title):
        pane = self.page.get_by_role("region", name=title, exact=True)
        self.page.get_by_role("main").wait_for()
        if not pane.count():
            self.menu(title)
        return pane

    def dialog(self, title):
        return self.page.get_by_role("dialog", name=title)

    def open(self, title):
        self.menu(title)
        return self.dialog(title)

    def rows(self, title, text=None):
        rows = self.window(title).locator("tbody tr")
        return rows.filter(has_text=text) if text else rows

    def choose(self, series):
        search = self.page.get_by_label("Go to series")
        # Unlike `fill`, this is never taken for a pick from the suggestions.
        search.press_sequentially(series.lower())
        search.press("Enter")
        expect(self.page.get_by_role("heading", level=1)).to_have_text(series)

    def ticket(self, side, qty, price, **fields):
        """Fills in Enter Order, and gives the button that sends it."""
        ticket = self.window("Enter Order")
        ticket.get_by_role("button", name=side, exact=True).click()
        fill(ticket, Quantity=qty, Price=price, **fields)
        return ticket.locator("[type=submit]")


def fill(where, **fields):
    """Each name is a label, with `_` for a space."""
    for name, value in fields.items():
        control = where.get_by_label(name.replace("_", " "), exact=True)
        if control.evaluate("control => control.tagName") == "SELECT":
            control.select_option(label=str(value))
        else:
            control.fill(str(value))


def cell(row, number):
    return row.locator("td").nth(number)


def expect_rows(rows, *patterns):
    """Waits until the rows are these: cells with `|` between them, and `*` for anything."""
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent).join('|'))"
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while True:
        shown = rows.evaluate_all(read)
        if len(shown) == len(patterns) and all(map(fnmatchcase, shown, patterns)):
            return
        assert time.monotonic() < deadline, f"the rows are {shown}, not {list(patterns)}"
        time.sleep(0.03)


def press(where, name):
    where.get_by_role("button", name=name, exact=True).last.click()
