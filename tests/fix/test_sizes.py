"""A peer that gives its MaxMessageSize is sent nothing larger."""

import pytest

from praya.fix.outgoing import OutgoingMessages, address
from tests.support.fix import parse
from tests.support.venue import open_venue, shipped_contracts


async def test_a_security_list_comes_whole_in_messages_that_fit(tmp_path, peers):
    async def listed(peer, **terms):
        await peer.log_on(venue.gateway, **terms)
        peer.send("x", SecurityReqID="l", SecurityListRequestType=0, Symbol="FEM")
        parts = [await peer.next("y")]
        while not parts[-1].flag("LastFragment"):
            parts.append(await peer.next("y"))
        names = [each.text("Symbol") for part in parts for each in part.entries("NoRelatedSym")]
        return names, max(part.size for part in parts)

    async with open_venue(tmp_path, shipped_contracts(), fix_port=0) as venue:
        whole, largest = await listed(peers())
        cut, largest_cut = await listed(peers("BETA"), MaxMessageSize=4096)
        assert cut == whole
        assert largest_cut <= 4096 < largest
        small = peers("ALPHA", "abe")
        await small.dial(venue.gateway)
        small.send_logon(MaxMessageSize=512)
        assert await small.says("3", "Text") == "bad_logon: MaxMessageSize must be at least 4096"


TRADES = [{"MDUpdateAction": 0, "MDEntryID": f"T0-{n}"} for n in range(900)]
REFUSED = [{"QuoteEntryID": f"{n:060}"} for n in range(100)]
SETS = [{"QuoteSetID": "s", "NoQuoteEntries": REFUSED}]


@pytest.mark.parametrize(
    ("kind", "values", "path"),
    [
        ("X", {"NoMDEntries": TRADES}, "NoMDEntries MDEntryID"),
        ("b", {"QuoteStatus": 5, "NoQuoteSets": SETS}, "NoQuoteSets NoQuoteEntries QuoteEntryID"),
        ("B", {"Headline": "h", "LinesOfText": [{"Text": "鐵礦" * 1000}]}, "LinesOfText Text"),
    ],
)
def test_every_list_is_cut_and_loses_nothing(kind, values, path):
    def said(size_max):
        out = OutgoingMessages(address(b"PRAYA", b"ALPHA"), 1, 0)
        out.size_max = size_max
        out.send(kind, **values)
        found = messages = parse(out.take())
        assert [each.whole("MsgSeqNum") for each in messages] == list(range(1, out.next_number))
        *groups, name = path.split()
        for group in groups:
            found = [entry for each in found for entry in each.entries(group)]
        return "".join(each.text(name) for each in found), max(each.size for each in messages)

    (whole, largest), (cut, largest_cut) = said(0), said(4096)
    assert cut == whole
    assert largest_cut <= 4096 < largest


def test_a_long_id_is_not_multiplied():
    out = OutgoingMessages(address(b"PRAYA", b"ALPHA"), 1, 0)
    out.size_max = 4096
    out.send("X", MDReqID=b"x" * 5000, NoMDEntries=TRADES)
    assert len(parse(out.take())) == 1
