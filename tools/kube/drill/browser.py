"""A trade in the terminal, by Chromium, through a gateway's Service."""

import asyncio
import shutil
from base64 import b64decode, b64encode
from hashlib import sha256

from playwright.async_api import async_playwright

from praya.client import Client
from praya.client.logins import read_logins
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS
from praya_gateway.settings import TERMINAL_PORT
from tools.kube.layout import PATIENCE_S
from tools.kube.programs import run
from tools.kube.release import HelmRelease


async def trade_in_a_browser(release: HelmRelease, market: DrillMarket) -> None:
    """Chromium buys from an SDK client. It trusts the key of the venue's certificate alone."""
    buyer, (series,) = read_logins(market.logins).user(FIRMS[0]), market.series
    flags = [f"--ignore-certificate-errors-spki-list={_pin(release)}", "--disable-gpu"]
    async with (
        Client.from_logins(market.logins, FIRMS[1], patient=True) as seller,
        async_playwright() as playwright,
    ):
        await seller.sell(series, 1, market.price, ref="to-the-browser")
        browser = await playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=flags, env={}
        )
        page = await browser.new_page()
        page.set_default_timeout(PATIENCE_S * 1000)
        await page.goto(f"https://{release.host('gateway-0')}:{TERMINAL_PORT}")
        log_on = page.get_by_role("dialog", name="Log on")
        for label, text in ("Firm", buyer.firm), ("User", buyer.user), ("Password", buyer.password):
            await log_on.get_by_label(label, exact=True).fill(text)
        await log_on.get_by_role("button", name="Log on").click()
        await page.get_by_text("● Connected").wait_for()
        await page.get_by_label("Go to series").press_sequentially(series.lower())
        await page.get_by_label("Go to series").press("Enter")
        await page.get_by_role("heading", level=1, name=series).wait_for()
        ticket = page.get_by_role("region", name="Enter Order", exact=True)
        await ticket.get_by_role("button", name="Buy", exact=True).click()
        await ticket.get_by_label("Quantity", exact=True).fill("1")
        await ticket.get_by_label("Price", exact=True).fill(f"{market.price:f}")
        await ticket.locator("[type=submit]").click()
        async with asyncio.timeout(PATIENCE_S):
            await anext(x async for x in seller.reports() if x.fill and x.ref == "to-the-browser")
        await browser.close()


def _pin(release: HelmRelease) -> str:
    key = run("openssl", "x509", "-pubkey", "-noout", feed=release.secret("tls", "tls.crt"))
    return b64encode(sha256(b64decode("".join(key.splitlines()[1:-1]))).digest()).decode()
