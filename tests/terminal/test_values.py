"""The page's arithmetic and its codec, run in Chromium with no venue."""

import json
from pathlib import Path

import pytest

from praya.v1 import gateway_pb2
from praya.v1.gateway_pb2 import OpenStream, OrderStreamResponse
from praya.web import server
from praya.web.schema import describe
from praya.wire.cells import cell
from praya.wire.units import format_price
from praya_gateway.web import terminal
from tests.support.stream_vectors import STEP_S, VECTORS, labels

pytestmark = pytest.mark.slow
SCHEMA = json.dumps(describe([gateway_pb2.DESCRIPTOR]))
PRICES = [0, 1, -1, 70_000, -500_000, 2**53 + 1, 999_999_999_999_999_999]


@pytest.fixture(scope="module")
def run(browser):
    """Calls a function, with a module as `m`. No request leaves the browser."""

    def serve(route):
        path = route.request.url.removeprefix("http://127.0.0.1/")
        owner = server if path.startswith("shared/") else terminal
        file = Path(owner.__file__).with_name("static") / path.removeprefix("shared/")
        route.fulfill(path=file) if path else route.fulfill(content_type="text/html", body="")

    with browser.new_page() as page:
        page.route("**/*", serve)
        page.goto("http://127.0.0.1/")
        yield lambda module, function, given=None: page.evaluate(
            f"async given => {{ const m = await import('/{module}'); return ({function})(given) }}",
            given,
        )


def test_prices_are_written_and_read_exactly(run):
    texts = [format_price(price, 10_000) for price in PRICES]
    write = "all => all.map(each => m.price(BigInt(each), 10000n))"
    assert run("shared/format.js", write, list(map(str, PRICES))) == texts
    read = "all => all.map(t => { try { return String(m.parsePrice(t)) } catch { return null } })"
    assert run("shared/format.js", read, texts) == list(map(str, PRICES))
    same = ["1234.5", " 1,234.50 ", "+1234.500000000", "\uff11\uff12\uff13\uff14.5"]
    assert run("shared/format.js", read, same) == ["1234500000"] * len(same)
    unclear = ["", ".", "-", "1,5", "0,500", "1e3", "1.2.3", "0.0000001", "NaN", "9" * 13]
    assert run("shared/format.js", read, unclear) == [None] * len(unclear)


def test_a_cell_is_made_safe_as_on_the_server_but_a_negative_price_stays_a_number(run):
    texts = ["=1+1", " @x", "+1", "-1+2", "\t=x", "\uff1d1", 'a"b', "a;b", "a\r\nb", "\u202e", "鐵"]
    texts += ["x;=1+1;", 'x; "@y']
    assert cell("x;=1+1;") == '"x;\'=1+1;"'
    assert run("shared/csv.js", "all => all.map(m.cell)", texts) == list(map(cell, texts))
    assert run("shared/csv.js", "m.cell", "-0.50") == "-0.50"


def test_the_codec_agrees_with_protobuf(run):
    response = OrderStreamResponse()
    reports = response.runs.add(stream=2**63 - 1, time_ms=1_803_864_600_000).reports.reports
    for price in [*PRICES, -(2**63)]:
        reports.add(price=price, side=2, ref="\ufeff鐵", after_hours=True).fill.legs.add(qty=3)
    response.advice.add().opened.latest.extend([-1, 300])
    again = """([schema, type, bytes]) => {
        const codec = new m.Codec(JSON.parse(schema));
        return [...codec.encode(type, codec.decode(type, Uint8Array.from(bytes)))];
    }"""
    for message in (response, OpenStream(), OpenStream(disconnect_delay_ms=0)):
        given = [SCHEMA, message.DESCRIPTOR.full_name, list(message.SerializeToString())]
        assert message.FromString(bytes(run("shared/proto.js", again, given))) == message


def test_an_average_is_exact_below_zero_and_leaves_out_auction_orders(run):
    average = """() => {
        const book = new m.Book();
        const bids = [[undefined, 50], [-20000n, 2], [-10000n, 1]];
        book.apply(bids.map(([price, qty], id) => ({ id, side: "buy", price, qty })), true);
        return [3, 4].map(qty => String(book.sweep("sell", qty).average));
    }"""
    assert run("state/book.js", average) == ["-16667", "undefined"]


def test_a_stream_that_the_engine_has_forgotten_begins_again(run):
    play = """() => {
        const frames = [];
        const requests = new m.RequestStream(0, frame => frames.push(frame));
        requests.opened(0);
        requests.ask({ cancel: { ref: "a" } });
        const { stream } = frames[0];
        requests.take({ request: 1 }, 5, stream);
        requests.ask({ cancel: { ref: "b" } });
        requests.takeGap({ stream, nextNumber: 1, afterReport: 4 });
        requests.takeGap({ stream, nextNumber: 1, afterReport: 5 });
        const ref = frame => frame.requests.requests[0].cancel.ref;
        return frames.map(frame => [frame.stream === stream, frame.firstNumber, ref(frame)]);
    }"""
    assert run("state/request-stream.js", play) == [[True, 1, "a"], [True, 2, "b"], [False, 1, "b"]]


@pytest.mark.parametrize("name", VECTORS)
def test_the_pages_request_stream_passes_the_shared_vectors(run, name):
    play = """([events, stepMs]) => {
        const realNow = Date.now;
        let now = 0, frames, id;
        const stream = new m.RequestStream(0, frame => {
            id = frame.stream;
            frames.push([String(id), frame.firstNumber, frame.requests.requests]);
        });
        const acts = {
            ask: requests => requests.forEach(each => stream.ask(each)),
            answer: (request, report) => stream.take({ request }, report, id),
            report: report => stream.take({ request: 0 }, report, 0),
            gap: (nextNumber, afterReport) =>
                stream.takeGap({ stream: id, nextNumber, afterReport }),
            append_failed: () => stream.resend(),
            reconnect: latest => stream.opened(latest),
            wait: seconds => ((now += seconds * 1000), stream.tick()),
        };
        stream.opened(0);
        Date.now = () => now;
        try {
            return events.map(([kind, ...given]) => {
                [now, frames] = [now + stepMs, []];
                acts[kind](...given);
                stream.flush();
                return frames;
            });
        } finally {
            Date.now = realNow;
        }
    }"""
    events, expected = map(list, zip(*VECTORS[name], strict=True))
    assert labels(run("state/request-stream.js", play, [events, STEP_S * 1000])) == expected


def test_a_dialog_cannot_be_left_while_it_acts(run):
    script = """async () => {
      const { promise, resolve } = Promise.withResolvers();
      const done = m.dialog({ title: "Lodge", body: [], action: "Go", act: () => promise });
      const element = document.querySelector("dialog");
      const [back, go] = element.querySelectorAll("button");
      go.click();
      back.click();
      const stayed = element.open;
      // A second Escape closes it whatever the page says.
      element.close();
      await new Promise((closed) => element.addEventListener("close", closed));
      const returned = element.open;
      resolve();
      return [stayed, returned, await done];
    }"""
    assert run("shared/dialog.js", script, None) == [True, True, True]


def test_a_late_request_is_voided_unless_it_only_withdraws(run):
    kept = [
        {"cancel": {"ref": "a"}},
        {"inactivate": {"ref": "a"}},
        {"cancelAll": {}},
        {"cancelQuotes": {}},
        {"quote": {"series": "A1", "bidQty": 0}},
        {"massQuote": {"quotes": [{"series": "A1"}]}},
    ]
    others = [{"enter": {"ref": "b"}}, {"quote": {"series": "A1", "askQty": 1}}]
    resend = """all => {
        let frame;
        const requests = new m.RequestStream(0, sent => (frame = sent));
        all.forEach(each => requests.ask(each));
        requests.unanswered.forEach(each => (each.since = 0));
        requests.opened(0);
        return frame.requests.requests.map(each => each.void?.code ?? each);
    }"""
    assert run("state/request-stream.js", resend, kept + others) == [
        *kept,
        "timed_out",
        "timed_out",
    ]


def test_the_days_trades_are_all_of_its_statement_and_then_tonights(run):
    def row(trade, status, *days):
        dates = dict(zip(("tradeDate", "clearingDate", "statementDate"), days, strict=True))
        return {"trade": trade, "timeMs": trade, "status": status, **dates}

    today = [
        *(row(1, "reversed", 1, 1, 2), row(1, "corrected", 1, 1, 2)),
        *(row(2, "registered", 1, 2, 2), row(3, "busted", 1, 2, 2), row(4, "registered", 2, 2, 2)),
    ]
    tonight = [
        row(4, "reversed", 2, 2, 3),
        row(4, "busted", 2, 2, 3),
        row(5, "registered", 2, 3, 3),
    ]
    both = """async lists => {
        const link = { call: async (_, { date }) => ({ trades: lists[date], page: "" }) };
        const [found, blotter] = [await m.tradesOfTheDay(link, 2), new m.Blotter()];
        blotter.remember(found);
        return [found, [...blotter.trades.values()].map((each) => each.status)];
    }"""
    exported, shown = run("state/blotter.js", both, {"0": tonight, "2": today})
    assert exported == today + tonight
    assert shown == ["corrected", "registered", "busted", "busted", "registered"]


def test_a_change_to_an_order_that_has_ended_never_reaches_the_next_with_its_ref(run):
    attempt = """async () => {
      const blotter = new (await import("/state/blotter.js")).Blotter();
      const dealer = Object.assign(new m.Dealer({ blotter }), { ask: async () => "sent" });
      const orders = [[1, "open"], [1, "cancelled"], [2, "open"]].map(
        ([orderId, status]) => ({ shard: 0, ref: "1", qty: 5, orderId, status }));
      orders.forEach((each) => blotter.take(each));
      const change = (order) => dealer.amend(order, { qty: 4 }).catch((error) => error.message);
      return Promise.all([orders[0], orders[2]].map(change));
    }"""
    assert run("state/dealer.js", attempt) == ["order 1 has ended", "sent"]


def test_a_cancel_made_while_disconnected_is_sent_on_reconnecting(run):
    script = """() => {
        const frames = [];
        let hear, refused;
        const watch = (method, first, take) => ((hear = take), { send: m => frames.push(m.frame) });
        const stream = new m.OrderStream({ who: { shards: 1 }, codec: { encode() {} }, watch });
        try { stream.ask(0, { enter: { ref: "b" } }) } catch (error) { refused = error.message }
        stream.ask(0, { cancel: { ref: "a" } });
        stream.ask(0, { cancelAll: {} });
        const waited = [frames.length, stream.unanswered];
        hear({ runs: [], advice: [{ opened: { latest: [0] } }] });
        return [refused, waited, frames[0].requests.requests];
    }"""
    assert run("state/order-stream.js", script) == [
        "nothing was sent: not connected yet",
        [0, 2],
        [{"listOrders": {}}, {"cancel": {"ref": "a"}}, {"cancelAll": {}}],
    ]
