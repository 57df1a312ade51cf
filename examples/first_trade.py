"""A first trade. Start `praya run --data DIR`, then run `python first_trade.py DIR`."""

import asyncio
import sys

from praya.client import Client, Phase


async def main(data: str) -> None:
    async with Client.from_logins(data) as client:
        series = next((each for each in await client.series() if each.phase is Phase.OPEN), None)
        if series is None:
            sys.exit("No series is open: the market is closed or halted.")
        price = series.closing_quotation or series.tick * 10_000
        await client.sell(series.name, 2, price)
        await client.buy(series.name, 2, price)
        async for report in client.reports():
            print(report)
            if report.fill:
                return


asyncio.run(main(sys.argv[1]))
