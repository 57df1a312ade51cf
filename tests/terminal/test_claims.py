"""One claim, from the terminal that makes it to the console that rules on it, in Chromium."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from praya.client.logins import read_logins
from tests.console.test_day import Console
from tests.support.browser import log_on, open_page
from tests.support.running import MONDAY, Venue, iron_ore_file
from tests.support.terminal import PATIENT, expect_rows, fill, press
from tests.terminal.conftest import Floor

pytestmark = pytest.mark.slow
CLAIMS = "Error Trade Claims"
MARKUP = "<b>swapped</b> 數字"


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venue")
    options = "--start", MONDAY, "--speed", 0, "--contracts", iron_ore_file(folder)
    with Venue(folder, *options, **PATIENT) as running:
        yield running
        assert "Traceback" not in running.err


@pytest.fixture(scope="module")
def floor(venue):
    with ThreadPoolExecutor(1) as thread:
        yield Floor(venue, thread)


def test_a_claim_is_made_answered_and_ruled_on(venue, floor, browser, sit):
    floor.staff("set-close", "FEMJ7", "98")
    floor.enter("BBB", "BBB", "FEMJ7", ("buy", 1, "97"), ("buy", 2, "90"), ("buy", 3, "89"))
    floor.enter("AAA", "AAA", "FEMJ7", ("sell", 6, "89"))
    claimant, other = sit("AAA", "AAA"), sit("BBB", "BBB")
    expect_rows(claimant.rows("Positions", "FEMJ7"), "FEMJ7|house||6|*")

    form = claimant.open("Claim Error Trade")
    trades = form.locator("tbody tr")
    expect_rows(trades, "T0-2|*|90.00|2|98.00|Close|3.92|09:40:00", "T0-3|*|89.00|3|98.00|*")
    press(form, "Claim…")
    expect(form.get_by_role("alert")).to_have_text("Choose the trades to claim")
    trades.first.click()
    trades.last.click(modifiers=["Shift"])
    fill(form, Reason=MARKUP)
    press(form, "Claim…")
    asked = claimant.dialog("Confirm the claim")
    expect(asked).to_contain_text("Claim 2 trades, for a fee of HKD 3,000.00.")
    press(asked, "Claim")
    expect_rows(claimant.rows(CLAIMS), "E0-1|*|2 FEMJ7 at 90.00 and 1 more|Claimant|Open*|Show")

    expect(other.window("Market Messages")).to_contain_text("You are a party to error trade claim")
    expect_rows(other.rows(CLAIMS), "E0-1|*|Counterparty|Open until 09:40:00|Consent…Object…")
    press(other.window(CLAIMS), "Consent…")
    press(other.dialog("Consent to E0-1"), "Consent")
    expect_rows(other.rows(CLAIMS), "E0-1|*|Consented|Open until 09:40:00|Show")
    third = sit("CCC", "CCC")
    press(third.window(CLAIMS), "Object…")
    press(third.dialog("Object to E0-1"), "Object")
    expect_rows(third.rows(CLAIMS), "E0-1|*|Objected|With the panel|Show")

    with open_page(browser, re.search(r"console +(\S+),", venue.out)[1]) as page:
        admin, console = read_logins(venue.data).staff[0], Console(page)
        log_on(page, admin.user, admin.password)
        console.go("Claims")
        console.row("Error trade claims", "E0-1", "AAA", "with the panel", "CCC").click()
        expect(console.pane("Claim")).to_contain_text(f"Reason: {MARKUP}")
        console.press(console.pane("Claim"), "Rule")
        fill(console.dialog("Claims rule"), Ruling="cancel")
        console.submit("Claims rule", Base="FEMJ7=93")
        console.go_ahead("Claims rule", "Cancel 1 of the 2 trades", "cancel 1 of the 2 trades")

    expect_rows(claimant.rows(CLAIMS), "E0-1|*|Claimant|Cancelled|Show")
    expect(third.window("Market Messages")).to_contain_text("Cancelled: T0-3 (3 FEMJ7 at 89.00).")
    expect_rows(claimant.rows("Positions", "FEMJ7"), "FEMJ7|house||3|*")
