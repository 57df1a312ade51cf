"""The only administrator resets its own password at the console, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from praya.client.logins import read_logins
from tests.console.test_day import Console
from tests.support.browser import chromium, log_on, open_page
from tests.support.running import MONDAY, Venue, iron_ore_file

pytestmark = pytest.mark.slow
NEW = "a password of my own"


def test_the_new_password_is_shown_before_the_session_ends_and_lets_its_owner_in(tmp_path):
    options = "--start", MONDAY, "--speed", 0, "--contracts", iron_ore_file(tmp_path)
    with (
        Venue(tmp_path, *options) as venue,
        chromium() as browser,
        open_page(browser, re.search(r"console +(\S+),", venue.out)[1]) as page,
    ):
        admin, console, title = (
            read_logins(venue.data).staff[0],
            Console(page),
            "Users reset password",
        )
        log_on(page, admin.user, admin.password)
        console.go("Members")
        console.row("Users", "(staff)", admin.user).click()
        console.press(console.pane("Users"), "Reset password")
        console.submit(title)
        # The session's socket is closed, and the page is then turned away at its next.
        with page.expect_websocket() as again:
            console.press(console.dialog(f"Preview: {title}"), "Go ahead")
        if not again.value.is_closed():
            again.value.wait_for_event("close")
        shown = console.dialog(title).filter(has_text="shown only now")
        password = re.search(r"shown only now: ([0-9a-f]{32})", shown.inner_text())[1]
        expect(console.dialog("Log on")).to_have_count(0)
        console.press(shown, "Close")

        log_on(page, admin.user, password)
        for label in "New password", "New password again":
            console.dialog("Log on").get_by_label(label, exact=True).fill(NEW)
        console.press(console.dialog("Log on"), "Log on")
        console.go("Audit")
        expect(console.row("Audit trail", "done", "users reset-password")).to_be_visible()
