"""A real Chromium for Playwright: the one on PATH, or else one that is installed now.

with chromium() as browser, open_page(browser, url) as page:
    expect(page.get_by_role("dialog")).to_be_visible()

Playwright's own event loop keeps async tests from running, so start it in a fixture of module scope
at most. The pages' policy forbids `eval`, so wait with `expect`, not `wait_for_function`.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000
SMALL = {"width": 1366, "height": 768}
_NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"]
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


def find_chromium():
    """Its path; or None for Playwright's own, which is fetched where Debian's cannot be."""
    if found := os.environ.get("PRAYA_CHROMIUM") or _on_path():
        return found
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        _run(sys.executable, "-m", "playwright", "install", "chromium")
        return None
    _install_debians()
    assert _on_path(), "Debian's chromium package put no chromium on PATH"
    return _on_path()


def _on_path():
    return next(filter(None, map(shutil.which, _NAMES)), None)


def _install_debians():
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Test workers take turns.
        apt = ["apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300", "-o", "Acquire::Retries=3"]
        _run(*apt, "update")
        _run(*apt, "install", "-y", "--no-install-recommends", "chromium", "fonts-liberation")


def _run(*command):
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, input="")
    assert result.returncode == 0, (
        "The tests need Chromium: put it on PATH, or name it in PRAYA_CHROMIUM."
        f" `{' '.join(command)}` failed:\n{result.stdout[-2000:]}{result.stderr[-2000:]}"
    )


@contextmanager
def chromium():
    path = find_chromium()
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        # Scroll bars take room, as they do for people.
        browser = playwright.chromium.launch(
            executable_path=path, args=_FLAGS, ignore_default_args=["--hide-scrollbars"]
        )
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, url, viewport=SMALL, **options):
    """With cookies of its own. An uncaught error, or a breach of the page's policy, fails it."""
    faults = []

    def heard(message):
        if "Content Security Policy" in message.text or "Trusted" in message.text:
            faults.append(message.text)

    with browser.new_context(viewport=viewport, **options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("console", heard)
        page.goto(url)
        try:
            yield page
        finally:
            assert not faults, "\n".join(faults)


def log_on(page, user, password, firm=None):
    dialog = page.get_by_role("dialog", name="Log on")
    if firm is not None:
        dialog.get_by_label("Firm").fill(firm)
    dialog.get_by_label("User").fill(user)
    dialog.get_by_label("Password", exact=True).fill(password)
    dialog.get_by_role("button", name="Log on").click()


if __name__ == "__main__":
    print(find_chromium() or "Playwright's own Chromium")
