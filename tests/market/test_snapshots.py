"""Which snapshots market data and statistics believe, and which they delete."""

from contextlib import aclosing

import pytest

from praya.bus import topics
from praya.client import MarketData
from praya.engine import restore, save
from praya.runtime.log import snapshots
from praya.v1.snapshot_chunk_wire import SnapshotChunk
from praya.wire.chain import Chain
from tests.support.market_data import market_venue, turn_when
from tests.support.waiting import until

TOPICS = {"marketdata": topics.MARKETDATA_SNAPSHOTS, "statistics": topics.STATISTICS_SNAPSHOTS}


async def save_now(service):
    written = service.metrics.value("snapshots_total") or 0
    service.checkpoints.request_snapshot()
    await until(lambda: (service.metrics.value("snapshots_total") or 0) > written)


async def test_a_snapshot_of_another_chain_is_not_shown_as_the_market(tmp_path, caplog):
    async with market_venue(tmp_path, start=[]) as venue:
        alpha, topic = await venue.connect("ALPHA"), topics.snapshots(0)
        await alpha.buy("SAMPLE", 1, "99")
        await venue.stop_matching()
        (true,) = await snapshots.read_whole(venue.log, topic)
        await venue.start_matching()
        engine = restore(true.data)
        engine.shard.outbox.chain = Chain(engine.chain.number, engine.chain.checksum ^ 1)
        await snapshots.write(venue.log, topic, save(engine), *true.place[:2])
        service = await venue.market.start("marketdata")
        assert "its last link differs" in caplog.text
        assert service.metrics.value("snapshots_passed_over_total") == 1
        async with aclosing(MarketData(alpha).watch(depth=["SAMPLE"])) as turns:
            await turn_when(turns, lambda market: market.depth("SAMPLE").bids == [(99, 1)])


@pytest.mark.parametrize("name", TOPICS)
async def test_a_twin_that_lags_deletes_no_newer_snapshot(tmp_path, name):
    async with market_venue(tmp_path, start=[name]) as venue:
        service = venue.market.running[name]
        newer = await snapshots.write(venue.log, TOPICS[name], b"a twin's", 10**6)
        for _ in range(3):
            await until(
                lambda: (
                    service.checkpoints.positions[0].offset > service.checkpoints.saved_offset(0)
                )
            )
            await save_now(service)
        assert (await snapshots.read_whole(venue.log, TOPICS[name]))[0].place == newer


@pytest.mark.parametrize("name", TOPICS)
async def test_a_damaged_snapshot_gives_way_to_the_one_before_and_says_so(tmp_path, caplog, name):
    async with market_venue(tmp_path, start=[name]) as venue:
        log, topic = venue.log, TOPICS[name]
        await save_now(venue.market.running[name])
        checkpoints = venue.market.running[name].checkpoints
        await until(lambda: checkpoints.positions[0].offset > checkpoints.saved_offset(0))
        await venue.market.stop(name)
        older, newer = [each async for each in log.read_range(topic, *await log.bounds(topic))]
        chunk = SnapshotChunk.from_bytes(newer.value)
        chunk.piece = chunk.piece[:-1]
        await log.append(topic, older.value)
        await log.append(topic, chunk.to_bytes())
        await log.trim(topic, newer.offset + 1)

        service = await venue.market.start(name)
        assert (
            f"passing over a snapshot at offset 3 of {topic}: it is damaged, as its digest shows;"
            " starting from the one at offset 2"
        ) in caplog.text
        assert service.metrics.value("snapshots_passed_over_total") == 1
        assert service.checkpoints.saved_offset(0) > 0
