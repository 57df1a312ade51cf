"""The chart with its default values: only the images and, under emulation, the pace are given."""

import asyncio
import shutil
from base64 import b64decode, b64encode
from contextlib import AsyncExitStack
from hashlib import sha256

from playwright.async_api import Error, async_playwright

from praya.client import Client, Phase
from praya.client.logins import read_logins
from praya_drill.stage import DrillError, Outcome, Stage
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS
from praya_gateway.settings import TERMINAL_PORT
from tools.kube.drill.clients import traders_over_tls
from tools.kube.drill.cue import Cue, perform
from tools.kube.drill.venue import MARKET_SLOWNESS
from tools.kube.kubectl import TIMEOUT
from tools.kube.layout import PATIENCE_S
from tools.kube.programs import run
from tools.kube.release import NAME, HelmRelease, image_values

WHAT = "The chart is installed with its default values, and traded on through every door"


async def play(image: str, outcome: Outcome) -> None:
    release = HelmRelease("defaults", is_private=True)
    await asyncio.to_thread(_install, release, image)
    market = await _open_market(release)

    def test(cue: Cue) -> None:
        cue.strike("helm test")
        release.kubectl.helm("test", NAME, "--logs", TIMEOUT)
        cue.mark("passed")

    async with AsyncExitStack() as stack:
        stage = Stage(market, outcome, await traders_over_tls(market, stack))
        await stage.play(lambda stage: perform(test, stage))
    try:
        await _trade_in_a_browser(release, market)
    except (Error, TimeoutError) as error:
        outcome.problems.append(f"the browser could not trade: {error}")
    await asyncio.to_thread(release.remove)


def _install(release: HelmRelease, image: str) -> None:
    release.make_namespace()
    release.install({"image": image_values(image)}, "--wait")
    release.admit_members([release.host(f"gateway-{n}") for n in range(2)])


async def _open_market(release: HelmRelease) -> DrillMarket:
    """The venue keeps the real time, so any of its products may be closed."""
    async with Client.from_logins(release.logins, FIRMS[0], connect_timeout=PATIENCE_S) as client:
        listed = [each for each in await client.series() if each.phase is Phase.OPEN]
    if not listed:
        raise DrillError("no series is open")
    series = listed[0]
    price = series.tick * 10_000
    return DrillMarket(release.logins, FIRMS, [series.name], price, PATIENCE_S, MARKET_SLOWNESS)


async def _trade_in_a_browser(release: HelmRelease, market: DrillMarket) -> None:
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
