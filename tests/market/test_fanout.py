"""Readers of one feed share its work, and none waits for another."""

import asyncio
from contextlib import aclosing

import pytest

from praya.market.fanout import Fanout
from praya.market.turns import WOKEN_AT_ONCE
from praya.tasks import cancel
from praya.v1 import marketdata_wire as wire
from praya.wire.reject import RejectError
from tests.support.waiting import until

KEY = wire.FEED_DEPTH, "A"


def push(channel, qty):
    depth = wire.Depth([wire.PriceLevel(1, qty)])
    channel.push(wire.Update(*KEY, 1, channel.sequence + 1, True, 0, depth))


async def supply(channel):
    push(channel, 0)
    await asyncio.Event().wait()


def read(fanout, *keys):
    request = wire.SubscribeRequest([wire.Subscription(*key) for key in keys])
    return aclosing(fanout.responses(request))


async def test_a_stalled_reader_holds_up_nobody_and_then_gets_only_the_latest():
    async with (
        aclosing(Fanout(supply)) as fanout,
        read(fanout, KEY) as quick,
        read(fanout, KEY) as stalled,
    ):
        assert await anext(quick) is await anext(stalled), "it was encoded twice"
        for qty in range(1, 1001):
            push(fanout.channels[KEY], qty)
            latest = await anext(quick)
        assert await anext(stalled) is latest
        [update] = wire.SubscribeResponse.from_bytes(latest).updates
        assert update.kind.bids[0].qty == 1000


async def test_other_work_gets_its_turn_among_many_readers():
    heard = []

    async def follow(fanout):
        async with read(fanout, KEY) as reader:
            async for response in reader:
                heard.append(response)

    async with aclosing(Fanout(supply)) as fanout:
        tasks = [asyncio.create_task(follow(fanout)) for _ in range(100)]
        await until(lambda: len(heard) == 100)
        push(fanout.channels[KEY], 1)
        while (before := len(heard)) < 200:
            await asyncio.sleep(0)
            assert len(heard) - before <= WOKEN_AT_ONCE
        await cancel(*tasks)


async def test_a_feed_ends_soon_after_its_last_reader():
    async with aclosing(Fanout(supply, linger_s=0)) as fanout:
        async with read(fanout, KEY) as reader:
            await anext(reader)
            assert list(fanout.channels) == [KEY]
        await until(lambda: not fanout.channels)


@pytest.mark.parametrize(
    ("keys", "saying"),
    [
        ([], "1 to 256"),
        ([KEY] * 257, "1 to 256"),
        ([(99, "A")], "no feed 99"),
        ([(wire.FEED_DEPTH, "")], "need a target"),
        ([(wire.FEED_CLOCK, "A")], "take no target"),
        ([(wire.FEED_DEPTH, "A" * 10_000)], "too long"),
    ],
)
async def test_a_bad_subscription_is_refused(keys, saying):
    fanout = Fanout(supply)
    with pytest.raises(RejectError, match=saying):
        async with read(fanout, *keys) as reader:
            await anext(reader)
    assert not fanout.channels
