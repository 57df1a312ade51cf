"""The API as a program in any language meets it: generated stubs, and no SDK."""

import asyncio
from functools import partial

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from praya.client import Side, requests
from praya.v1 import gateway_pb2 as pb
from praya.v1 import gateway_wire, orders_pb2
from praya.v1.gateway_pb2_grpc import GatewayServiceStub
from praya.v1.log_wire import Submission
from praya.v1.orders_wire import Requests
from praya.wire.limits import COMMAND_RECORD_BYTES_MAX, FRAME_BYTES_MAX, FRAME_REQUESTS_MAX
from praya_gateway.core.framing import void_new_risk
from praya_gateway.core.hub import STREAMS_PER_USER_MAX
from tests.support.venue import PASSWORD


@pytest.fixture
async def channel(venue):
    async with grpc.aio.insecure_channel(venue.address) as opened:
        yield opened


async def log_on(channel, firm="ALPHA", user="ann"):
    request = pb.LogOnRequest(firm=firm, user=user, password=PASSWORD)
    response = await GatewayServiceStub(channel).LogOn(request)
    return [("authorization", f"Bearer {response.token}")]


async def open_stream(channel, *who):
    """It takes messages or raw bytes."""
    call = channel.stream_stream(
        "/praya.v1.GatewayService/OrderStream",
        lambda message: message if isinstance(message, bytes) else message.SerializeToString(),
        pb.OrderStreamResponse.FromString,
    )(metadata=await log_on(channel, *who))
    await call.write(pb.OrderStreamRequest(open=pb.OpenStream()))
    await call.read()
    return call


def bid(ref, first_number=1):
    enter = orders_pb2.Enter(ref=ref, series="SAMPLE", side="SIDE_BUY", qty=1, price=100_000_000)
    batch = orders_pb2.Requests(requests=[orders_pb2.Request(enter=enter)])
    return pb.OrderStreamRequest(
        frame=pb.Frame(stream=7, first_number=first_number, requests=batch)
    )


async def answers(call):
    runs = (await call.read()).runs
    return [(run.firm, each.request, each.ref) for run in runs for each in run.reports.reports]


async def refusal_of(awaitable):
    with pytest.raises(grpc.aio.AioRpcError) as error:
        await awaitable
    return error.value.code().name, error.value.trailing_metadata().get("praya-code")


async def test_a_plain_stub_trades(channel):
    stub, token = GatewayServiceStub(channel), await log_on(channel)
    listed = await stub.ListSeries(pb.ListSeriesRequest(), metadata=token)
    assert [state.listed.name for state in listed.series] == ["SAMPLE"]

    # It says all that it has to say, and then listens.
    opening = pb.OrderStreamRequest(open=pb.OpenStream())
    call = stub.OrderStream(iter([opening, bid("one")]), metadata=token)
    routing, opened = (await call.read()).advice
    assert [(route.root, route.shard) for route in routing.routing.routes] == [("SAMPLE", 0)]
    assert opened.opened.latest == [0]
    assert await answers(call) == [("ALPHA", 1, "one")]

    copy = stub.ReportStream(pb.ReportStreamRequest(after=[0]), metadata=token)
    assert (await copy.read()).after == [0]
    assert await answers(copy) == [("ALPHA", 1, "one")]
    notices = (await stub.NoticeStream(pb.NoticeStreamRequest(), metadata=token).read()).notices
    assert {"listing", "phase_changed"} <= {notice.WhichOneof("kind") for notice in notices}


async def test_a_repeat_is_skipped_and_a_gap_is_pointed_out(channel):
    call = await open_stream(channel)
    await call.write(bid("one"))
    assert await answers(call) == [("ALPHA", 1, "one")]
    await call.write(bid("one again"))
    await call.write(bid("three", 3))
    [advice] = (await call.read()).advice
    assert advice.gap == pb.Gap(stream=7, next_number=2, after_report=1)
    await call.write(bid("two", 2))
    assert await answers(call) == [("ALPHA", 2, "two")]


async def test_firms_that_choose_the_same_stream_do_not_meet(channel):
    alpha, beta = await open_stream(channel), await open_stream(channel, "BETA", "bob")
    await alpha.write(bid("a1"))
    assert await answers(alpha) == [("ALPHA", 1, "a1")]
    await beta.write(bid("b2", 2))
    assert (await beta.read()).advice[0].gap.next_number == 1
    await beta.write(bid("b1"))
    assert await answers(beta) == [("BETA", 1, "b1")]
    await alpha.write(bid("a2", 2))
    response = await alpha.read()
    assert ([run.firm for run in response.runs], list(response.advice)) == (["ALPHA"], [])


async def test_a_reader_that_stalls_holds_up_nobody_and_misses_nothing(venue):
    # So small a window that the gateway's first large response cannot be sent.
    options = [("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024)]
    async with grpc.aio.insecure_channel(venue.address, options) as channel:
        stalled = await open_stream(channel)
        client = await venue.connect("ALPHA", "abe")
        order = partial(requests.enter, series="SAMPLE", side=Side.BUY, qty=1, price=1)
        for start in range(0, 1000, 100):
            await client.send(order(str(start + n), text="x" * 250) for n in range(100))
        refs = []
        while len(refs) < 1000:
            refs += [ref for _, _, ref in await answers(stalled)]
    assert refs == [str(n) for n in range(1000)]


async def test_bad_frames_are_refused_and_use_up_no_number(venue, channel):
    one = Requests([requests.enter("bad", "SAMPLE", Side.BUY, 1, 100)]).to_bytes()

    def frame(batch=one, shard=0, stream=7, first_number=1):
        whole = gateway_wire.Frame(shard, stream, first_number, batch)
        return gateway_wire.OrderStreamRequest(whole).to_bytes()

    call = await open_stream(channel)
    for data, code in [
        *((frame()[:size], "malformed") for size in range(len(frame()))),
        (frame(one + one[:-1]), "malformed"),
        (frame(b""), "malformed"),
        (frame(b"\x10\x01"), "malformed"),
        (pb.OrderStreamRequest(open=pb.OpenStream()), "malformed"),
        (frame(one * (FRAME_BYTES_MAX // len(one) + 1)), "too_large"),
        (frame(b"\x0a\x00" * (FRAME_REQUESTS_MAX + 1)), "too_large"),
        (frame(shard=1), "unknown_shard"),
        (frame(shard=-1), "unknown_shard"),
        (frame(stream=0), "bad_number"),
        (frame(first_number=0), "bad_number"),
        (frame(first_number=2**63 - 1), "bad_number"),
    ]:
        await call.write(data)
        [advice] = (await call.read()).advice
        assert advice.refused.rejection.code == code
        assert advice.refused.rejection.message
    assert venue.gateway_log.submissions == []
    await call.write(bid("good"))
    assert await answers(call) == [("ALPHA", 1, "good")]


async def test_a_huge_message_ends_only_its_own_call(channel):
    call, other = await open_stream(channel), await open_stream(channel)

    async def flood():
        await call.write(b"\x00" * (2 << 20))
        await call.read()

    with pytest.raises((grpc.aio.AioRpcError, asyncio.InvalidStateError)):
        await flood()
    assert await call.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    await other.write(bid("good"))
    assert await answers(other) == [("ALPHA", 1, "good")]


@pytest.mark.parametrize("token", [[], [("authorization", "Bearer made-up")]])
async def test_every_call_needs_a_token(channel, token):
    stub = GatewayServiceStub(channel)
    for start in [
        lambda: stub.OrderStream(metadata=token).read(),
        lambda: stub.ReportStream(pb.ReportStreamRequest(), metadata=token).read(),
        lambda: stub.NoticeStream(pb.NoticeStreamRequest(), metadata=token).read(),
        lambda: stub.ListSeries(pb.ListSeriesRequest(), metadata=token),
    ]:
        assert await refusal_of(start()) == ("UNAUTHENTICATED", "bad_token")


async def test_a_call_that_starts_badly_is_refused(channel):
    stub, token = GatewayServiceStub(channel), await log_on(channel)
    unopened = stub.OrderStream(metadata=token)
    await unopened.write(bid("early"))
    assert await refusal_of(unopened.read()) == ("INVALID_ARGUMENT", "bad_open")
    for after in [0, 0], [-2]:
        call = stub.ReportStream(pb.ReportStreamRequest(after=after), metadata=token)
        assert await refusal_of(call.read()) == ("INVALID_ARGUMENT", "bad_resume")
    garbled = channel.unary_unary("/praya.v1.GatewayService/LogOn")(b"\x0a\x7f")
    assert await refusal_of(garbled) == ("INVALID_ARGUMENT", "malformed")


async def test_a_users_streams_are_bounded(channel):
    stub, token = GatewayServiceStub(channel), await log_on(channel)
    calls = []
    for _ in range(STREAMS_PER_USER_MAX):
        calls.append(stub.ReportStream(pb.ReportStreamRequest(), metadata=token))
        await calls[-1].read()
    one_more = stub.ReportStream(pb.ReportStreamRequest(), metadata=token)
    assert await refusal_of(one_more.read()) == ("RESOURCE_EXHAUSTED", "busy")


async def test_health_and_reflection(channel):
    watch = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest())
    while (await watch.read()).status != health_pb2.HealthCheckResponse.SERVING:
        pass
    ask = reflection_pb2.ServerReflectionRequest(file_containing_symbol="praya.v1.GatewayService")
    call = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo(iter([ask]))
    assert b"OrderStream" in (await call.read()).file_descriptor_response.file_descriptor_proto[0]


def test_the_fullest_frame_still_fits_a_record_when_its_orders_are_voided():
    ref = "r" * (FRAME_BYTES_MAX // FRAME_REQUESTS_MAX - 6)
    order = orders_pb2.Request(enter=orders_pb2.Enter(ref=ref))
    batch = orders_pb2.Requests(requests=[order] * FRAME_REQUESTS_MAX).SerializeToString()
    assert len(batch) == FRAME_BYTES_MAX
    voided, numbers = void_new_risk(batch, 1)
    assert len(numbers) == FRAME_REQUESTS_MAX
    submission = Submission("f" * 256, "u" * 256, 2**62, 2**62, voided)
    assert len(submission.to_bytes()) + 100 < COMMAND_RECORD_BYTES_MAX
