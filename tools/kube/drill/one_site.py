"""One site with the chart's default values, but for the images and, under emulation, the pace."""

from asyncio import to_thread
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from pathlib import Path

from playwright.async_api import Error

from praya.client import Client, Phase
from praya_drill.stage import DrillError, Outcome, Stage
from praya_drill.traders import DrillMarket
from praya_drill.venue import FIRMS
from tools.kube import released
from tools.kube.drill.browser import trade_in_a_browser
from tools.kube.drill.clients import traders_over_tls
from tools.kube.drill.venue import MARKET_SLOWNESS
from tools.kube.kubectl import TIMEOUT
from tools.kube.layout import PATIENCE_S
from tools.kube.release import CHART, HelmRelease, image_values


async def install(image: str) -> Outcome:
    what = "The chart is installed with its default values, and traded on through every door"
    release, outcome = HelmRelease("defaults", is_private=True), Outcome("install", what, None)

    async def test(stage: Stage) -> None:
        await stage.strike("helm test")
        await to_thread(release.test)
        stage.mark("passed")

    market = await _found(release, image, CHART)
    await _play(market, outcome, test, False)
    async with Client.from_logins(market.logins, FIRMS[0], connect_timeout=PATIENCE_S) as client:
        if client.door != "binary":
            outcome.problems.append("the SDK could not reach the binary door")
    try:
        await trade_in_a_browser(release, market)
    except (Error, TimeoutError) as error:
        outcome.problems.append(f"the browser could not trade: {error}")
    await to_thread(release.remove)
    return outcome


async def upgrade(image: str) -> Outcome:
    what = f"Helm upgrades a venue of release {released.VERSION}, and Kafka's pods are replaced"
    release, outcome = HelmRelease("upgraded", is_private=True), Outcome("upgrade", what, None)

    async def roll(stage: Stage) -> None:
        await stage.strike("helm upgrade")
        await to_thread(
            release.install, {"image": image_values(image), "verifyBeforeUpgrade": True}
        )
        await to_thread(release.wait_ready)
        stage.mark("upgraded")
        for pod in await to_thread(release.pods, "kafka"):
            await to_thread(release.kubectl, "delete", "pod", pod["metadata"]["name"], TIMEOUT)
            await to_thread(release.wait_ready)
            stage.mark(f"{pod['metadata']['name']} replaced")
        await to_thread(release.test)
        pods = await to_thread(release.pods)
        if released.IMAGE in {x["image"] for pod in pods for x in pod["spec"]["containers"]}:
            raise DrillError(f"a pod still runs {released.IMAGE}")

    market = await _found(release, released.IMAGE, released.chart())
    # Over TLS 1.3, that release's session tickets keep QuickFIX/J from logging on.
    await _play(market, outcome, roll, True, "EnabledProtocols=TLSv1.2")
    await to_thread(release.remove)
    return outcome


SCENARIOS = {"install": install, "upgrade": upgrade}


async def _play(
    market: DrillMarket,
    outcome: Outcome,
    script: Callable[[Stage], Awaitable[None]],
    relayed: bool,
    *fix_settings: str,
) -> None:
    async with AsyncExitStack() as stack:
        traders = await traders_over_tls(market, stack, relayed, *fix_settings)
        await Stage(market, outcome, traders).play(script)


async def _found(release: HelmRelease, image: str, chart: Path) -> DrillMarket:
    await to_thread(release.make_namespace)
    await to_thread(release.install, {"image": image_values(image)}, "--wait", chart=chart)
    await to_thread(release.admit_members, [release.host(f"gateway-{n}") for n in range(2)])
    return await _open_market(release)


async def _open_market(release: HelmRelease) -> DrillMarket:
    """The venue keeps the real time, so any of its products may be closed."""
    async with Client.from_logins(release.logins, FIRMS[0], connect_timeout=PATIENCE_S) as client:
        listed = [each for each in await client.series() if each.phase is Phase.OPEN]
    if not listed:
        raise DrillError("no series is open")
    series = listed[0]
    price = series.tick * 10_000
    return DrillMarket(release.logins, FIRMS, [series.name], price, PATIENCE_S, MARKET_SLOWNESS)
