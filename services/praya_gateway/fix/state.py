"""All that outlives a connection, and its way into and out of the journal's entries. Compiled.

A request is numbered, then journalled, and only then sent. So whichever gateway sends it, and
however often, it goes under the same number, which the engine takes once.
"""

from typing import Final, cast, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.codec import ITEM, next_item, write_bytes, write_item
from praya.v1.fix_wire import FixAsk, FixEntry, FixInquiry, FixLane, read_fix_ask
from praya.wire.request_stream import RequestBatch, RequestStream
from praya_gateway.fix.chains import OrderChains

# An order that an outage held up for longer is rejected, rather than traded late.
DEADLINE_MS: Final = 10_000


def _size(ask: FixAsk) -> i64:
    names = len(ask.cl_ord_id) + len(ask.orig_cl_ord_id) + len(ask.symbol) + len(ask.account)
    return len(ask.request) + names + len(ask.qty) + len(ask.price) + len(ask.route)


@final
class _AskBatch(RequestBatch):
    def __init__(self, ask: FixAsk) -> None:
        out = BytesWriter()
        write_bytes(out, ITEM, ask.request)
        super().__init__(1, out.getvalue(), int(ask.time_ms) / 1000)
        self.ask = ask


def asks_of(stream: RequestStream) -> list[FixAsk]:
    return [cast(_AskBatch, batch).ask for batch in stream.unanswered]


def oldest_ask(stream: RequestStream) -> FixAsk | None:
    """The one that is answered next."""
    batch = stream.oldest
    return None if batch is None else cast(_AskBatch, batch).ask


def _new_stream(shard: int, report: int) -> RequestStream:
    stream = RequestStream(shard, report, DEADLINE_MS / 1000)
    stream.journalled = stream.last_answer = 0
    stream.timeout_message = "an outage kept it from the market for too long"
    return stream


@final
class SessionState:
    def __init__(self, reports: list[int]) -> None:
        """A new session's, which starts after these reports."""
        self.next_in: i64 = 1
        self.next_out: i64 = 1
        self.logged_out = False
        self.streams = [_new_stream(shard, report) for shard, report in enumerate(reports)]
        # For each shard, the last notice that has been turned into messages.
        self.notices = [0] * len(reports)
        self.chains = OrderChains(len(reports))
        self.inquiries: dict[int, FixInquiry] = {}
        # The unanswered messages about one order that went to the engine, by ClOrdID.
        self.asked: dict[bytes, FixAsk] = {}
        # Something has changed that only a whole entry can say.
        self.needs_whole = False
        self.unanswered_bytes: i64 = 0
        self._new_asks = BytesWriter()

    def unanswered(self) -> int:
        return sum([len(stream.unanswered) for stream in self.streams])

    def add(self, shard: i64, ask: FixAsk) -> None:
        stream, batch = self.streams[shard], _AskBatch(ask)
        stream.number(batch, batch.since)
        ask.shard, ask.number = shard, batch.first_number
        self.unanswered_bytes += _size(ask)
        if len(ask.first_id):
            self.asked[ask.cl_ord_id] = ask
        write_item(self._new_asks, ask)

    def answer(self, stream: RequestStream, number: i64, report: i64, now: float) -> FixAsk | None:
        batch = stream.take_answer(number, report, now)
        if batch is None:
            if stream.idle() and number > stream.answered:
                # Only a journal from an archive lacks a request. The next numbers are used up.
                self.give_up(stream, now)
            return None
        ask = cast(_AskBatch, batch).ask
        self.unanswered_bytes -= _size(ask)
        if len(ask.first_id):
            del self.asked[ask.cl_ord_id]
        return ask

    def give_up(self, stream: RequestStream, now: float) -> None:
        """For requests whose answers can no longer be read."""
        for ask in asks_of(stream):
            self.inquiries.pop(ask.inquiry, None)
            self.answer(stream, stream.answered + 1, 0, now)
        stream.begin_again(now)
        self.needs_whole = True

    def resume(self, latest_reports: list[int], now: float) -> None:
        """At a Logon. An idle stream is not kept, as an archived journal may be behind on it."""
        for stream in self.streams:
            if stream.idle():
                stream.begin_again(now)
            stream.reconnected(latest_reports[stream.shard], now)

    def take_entry(self, whole: bool) -> FixEntry:
        """What has changed since the last. Encode it before anything else does."""
        entry = FixEntry(self.next_in, self.next_out, logged_out=self.logged_out)
        entry.whole = whole = whole or self.needs_whole
        self.needs_whole = False
        if whole:
            self._new_asks.truncate(0)
            for stream in self.streams:
                for number, ask in enumerate(asks_of(stream), int(stream.answered) + 1):
                    ask.number = number
                    write_item(self._new_asks, ask)
        entry.lanes = [
            FixLane(each.stream, each.answered, each.last_answer, each.position, notice)
            for each, notice in zip(self.streams, self.notices, strict=True)
        ]
        entry.orders = self.chains.take_changes(whole)
        entry.asks = self._new_asks.getvalue()
        entry.inquiries = list(self.inquiries.values())
        self._new_asks.truncate(0)
        return entry

    def load(self, entry: FixEntry) -> None:
        self.next_in, self.next_out = entry.next_in, entry.next_out
        self.logged_out = entry.logged_out
        self.inquiries = {int(inquiry.number): inquiry for inquiry in entry.inquiries}
        if entry.whole:
            self.chains = OrderChains(len(self.streams))
            self.asked, self.unanswered_bytes = {}, 0
        self.chains.load(entry.orders)
        for shard, place in enumerate(entry.lanes):
            stream = self.streams[shard]
            if entry.whole:
                stream.abandon()
            while not stream.idle() and stream.answered < place.answered:
                self.answer(stream, stream.answered + 1, 0, 0.0)
            stream.restore(place.stream, place.answered, place.answer_report)
            stream.position, self.notices[shard] = place.report, place.notice
        for stream in self.streams[len(entry.lanes) :]:
            stream.position = 0  # Its shard has been added since.
        at: i64 = 0
        end: i64 = len(entry.asks)
        while at < end:
            start, at = next_item(entry.asks, at, end)
            ask = read_fix_ask(entry.asks, start, at)
            self.add(ask.shard, ask)
        self._new_asks.truncate(0)
        for stream in self.streams:
            stream.journalled = stream.next_number - 1
