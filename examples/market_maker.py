"""A market maker. Start `praya run --data DIR`, then run `python market_maker.py DIR`.

The venue's firm DDD is registered in FEM. It quotes three months, leans against its position, and
replies to quote requests, until Ctrl-C. Then its quotes go with its connection.
"""

import asyncio
import contextlib
import sys
from collections import Counter

from praya.client import Client, Quote, ReportKind, Series, Side

PRODUCT, SIZE, HALF_SPREAD_TICKS = "FEM", 10, 5
positions: Counter[str] = Counter()


async def show(client: Client, months: list[Series]) -> None:
    quotes, lines = [], {}
    for series in months:
        fair = series.closing_quotation or series.tick * 10_000
        middle, half = fair - series.tick * positions[series.name], series.tick * HALF_SPREAD_TICKS
        quotes.append(Quote(series.name, bid=(SIZE, middle - half), ask=(SIZE, middle + half)))
        lines[series.name] = f"{middle - half} / {middle + half}"
    lines |= {refused.series: refused.message for refused in await client.mass_quote(quotes)}
    for name, line in lines.items():
        print(name, line, flush=True)


async def reply_to_requests(client: Client, months: dict[str, Series]) -> None:
    started = await client.time()
    async for notice in client.notices():
        if (wanted := notice.quote_request) and wanted.series in months and notice.time >= started:
            await show(client, [months[wanted.series]])


async def main(data: str) -> None:
    async with Client.from_logins(data, "DDD") as client, asyncio.TaskGroup() as tasks:
        months = {each.name: each for each in await client.series(PRODUCT) if not each.legs}
        front = list(months.values())[:3]
        await client.set_protection(PRODUCT, window=5, volume=25)
        await client.reset_protection(PRODUCT)
        await show(client, front)
        tasks.create_task(reply_to_requests(client, months))
        async for report in client.reports():
            if report.quote and (fill := report.fill):
                print(report, flush=True)
                positions[report.series] += fill.qty if report.side is Side.BUY else -fill.qty
                await show(client, [months[report.series]])
            elif report.kind is ReportKind.PROTECTED:
                print(report, flush=True)
                await asyncio.sleep(1)
                await client.reset_protection(PRODUCT)
                await show(client, front)


with contextlib.suppress(KeyboardInterrupt):
    asyncio.run(main(sys.argv[1]))
