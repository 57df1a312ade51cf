"""`python -m tests.terminal.screenshot` takes docs/reference/terminal.png, as bots trade."""

import json
import re
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import chromium, open_page
from tests.support.running import MONDAY, Venue, wait_for
from tests.support.terminal import PATIENT, Screen, cell, fill, press

PICTURE = Path(__file__).parents[2] / "docs/reference/terminal.png"
BYTES_MAX = 250_000
# A minute passes in four seconds, so the chart fills while the script waits.
SPEED, FULL_CHART = 15, re.compile(r"^10:4")


def pose(screen):
    """Trades a little, and leaves orders on both sides of the ladder."""
    press(screen.window("Chart"), "1m")
    expect(screen.page.locator(".clock time")).to_have_text(FULL_CHART, timeout=600_000)
    cell(screen.rows("Price Depth").first, 2).dblclick()
    press(screen.dialog("Execute Order"), "Buy")
    expect(screen.dialog("Execute Order")).to_be_hidden()
    ladder = screen.window("Ladder")
    press(ladder, re.compile("Centre"))
    for qty, row, column in ((10, -2, 1), (5, -5, 1), (8, 3, 3), (12, 1, 3)):
        fill(ladder, Quantity=qty)
        rows = screen.rows("Ladder")
        cell(rows.nth(row % rows.count()), column).click()
        expect(screen.said).to_contain_text(re.compile(rf" {qty} FEM|✓"))
    screen.page.keyboard.press("b")
    screen.page.keyboard.press("5")
    screen.page.mouse.move(0, 0)


def main():
    options = "--demo", "--start", MONDAY, "--speed", SPEED
    with tempfile.TemporaryDirectory() as folder, Venue(Path(folder), *options, **PATIENT) as venue:
        wait_for((venue.data / "demo.json").exists)
        demo = json.loads((venue.data / "demo.json").read_text())
        trader = next(each for each in demo["users"] if each["type"] == "trader")
        with chromium() as browser, open_page(browser, demo["http"]) as page:
            screen = Screen(page).log_on(trader["firm"], trader["user"], trader["password"])
            screen.choose(demo["series"])
            pose(screen)
            picture = page.screenshot()
    assert len(picture) <= BYTES_MAX, f"the picture has {len(picture):,} bytes"
    PICTURE.write_bytes(picture)


if __name__ == "__main__":
    main()
