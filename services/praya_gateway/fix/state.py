"""All that outlives a connection, and its way into and out of the journal's entries. Compiled."""

from typing import final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.v1.fix_wire import FixAsk, FixEntry, FixInquiry, read_fix_ask
from praya.wire.primitives import next_item, write_item
from praya_gateway.fix.chains import Chains
from praya_gateway.fix.lanes import FixRequestStream


def _size(ask: FixAsk) -> i64:
    names = len(ask.cl_ord_id) + len(ask.orig_cl_ord_id) + len(ask.symbol) + len(ask.account)
    return len(ask.request) + names + len(ask.qty) + len(ask.price) + len(ask.route)


@final
class State:
    def __init__(self, reports: list[int]) -> None:
        """A new session's, which starts after these reports."""
        self.next_in: i64 = 1
        self.next_out: i64 = 1
        self.logged_out = False
        self.lanes = [FixRequestStream(shard, report) for shard, report in enumerate(reports)]
        self.chains = Chains(len(reports))
        self.inquiries: dict[int, FixInquiry] = {}
        # The unanswered messages about one order that went to the engine, by ClOrdID.
        self.asked: dict[bytes, FixAsk] = {}
        # Something has changed that only a whole entry can say.
        self.needs_whole = False
        self.unanswered_bytes: i64 = 0
        self._new_asks = BytesWriter()

    def unanswered(self) -> int:
        return sum([len(lane.asks) for lane in self.lanes])

    def add(self, shard: i64, ask: FixAsk) -> None:
        self.lanes[shard].add(ask)
        self.unanswered_bytes += _size(ask)
        if len(ask.first_id):
            self.asked[ask.cl_ord_id] = ask
        write_item(self._new_asks, ask)

    def answer(self, lane: FixRequestStream, number: i64, report: i64) -> FixAsk | None:
        ask = lane.take_answer(number, report)
        if ask is not None:
            self.unanswered_bytes -= _size(ask)
            if len(ask.first_id):
                del self.asked[ask.cl_ord_id]
        elif not lane.asks and number > lane.place.answered:
            # Only a journal from an archive lacks a request. The stream's next numbers are used.
            self.give_up(lane)
        return ask

    def give_up(self, lane: FixRequestStream) -> None:
        """For requests whose answers can no longer be read."""
        while lane.asks:
            self.inquiries.pop(lane.asks[0].inquiry, None)
            self.answer(lane, lane.asks[0].number, 0)
        lane.begin_again()
        self.needs_whole = True

    def take_entry(self, whole: bool) -> FixEntry:
        """What has changed since the last. Encode it before anything else does."""
        entry = FixEntry(self.next_in, self.next_out, logged_out=self.logged_out)
        entry.whole = whole = whole or self.needs_whole
        self.needs_whole = False
        if whole:
            self._new_asks.truncate(0)
            for lane in self.lanes:
                for ask in lane.asks:
                    write_item(self._new_asks, ask)
        entry.lanes = [lane.place for lane in self.lanes]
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
            self.chains = Chains(len(self.lanes))
            self.asked, self.unanswered_bytes = {}, 0
        self.chains.load(entry.orders)
        for shard, place in enumerate(entry.lanes):
            lane = self.lanes[shard]
            if entry.whole:
                lane.asks.clear()
            while lane.asks and lane.place.answered < place.answered:
                self.answer(lane, lane.place.answered + 1, 0)
            lane.place = place
        at: i64 = 0
        end: i64 = len(entry.asks)
        while at < end:
            start, at = next_item(entry.asks, at, end)
            ask = read_fix_ask(entry.asks, start, at)
            self.add(ask.shard, ask)
        self._new_asks.truncate(0)
        for lane in self.lanes:
            lane.kept = lane.last_number()
