"""Options are priced by real services: two copies of clearing, a gateway, control and matching."""

from contextlib import AsyncExitStack
from datetime import datetime

import pytest

from praya.client import ClientError
from praya.client.clearing import BackOffice
from praya.runtime.ports import free_port
from praya.v1.option_prices_wire import SetOptionPrices
from praya_clearing import Clearing
from tests.clearing.exchange import Exchange, events_of
from tests.support.market import millionths
from tests.support.waiting import until

PUT = "TCH500O7"


async def test_twins_and_a_restart_price_each_close_once_and_again_after_a_bust(tmp_path):
    async with AsyncExitStack() as stack:
        exchange = Exchange()
        await exchange.open(tmp_path, stack, "TCH", "TCH-O")
        alpha, beta, log = exchange.alpha, exchange.beta, exchange.venue.log
        for series, price in ("TCHH7", "500"), (PUT, "20"):
            await alpha.sell(series, 1, price)
            await beta.buy(series, 1, price)
        await exchange.stop()
        await exchange.venue.set_clock(datetime(2027, 3, 1, 19))
        elsewhere = {"clearing_port": free_port(), "clearing_dir": tmp_path / "twin"}
        twin = Clearing(exchange.settings.model_copy(update=elsewhere), log)
        await stack.enter_async_context(twin)
        await exchange.start()

        def settled(close):
            return all(
                (series := each.consumer.ledger.shards[0].series.get("TCH500C7"))
                and series.close == millionths(close)
                and series.delta_bp < 10_000
                for each in (exchange.clearing, twin)
            )

        await until(lambda: settled("20"))
        prices = await BackOffice(alpha).option_prices("TCH-O", 202703)
        [put] = [each for each in prices if each.series == PUT]
        assert (put.close, put.future, put.delta_bp) == (20_000_000, 500_000_000, -4800)
        await exchange.staff.bust("T0-3", "a test")
        await until(lambda: settled("16.86"))
        assert [each.revision for each in await events_of(log, SetOptionPrices)] == [1, 2]
        for product, cause in ("TCH", "not an option product"), ("NOPE", "no product"):
            with pytest.raises(ClientError, match=cause):
                await BackOffice(alpha).option_prices(product)
