"""However a Logon is refused, a real engine then hears of every fill, and once."""

import asyncio

import pytest

from praya.local.quickfix import Login, QuickFix, configuration
from tests.fix import quickfix_cpp
from tests.support.fix import order, shown
from tests.support.venue import PASSWORD
from tests.support.waiting import until

FILLS = [f"T0-{number}-B" for number in range(1, 6)]


class Engine:
    """QuickFIX, started afresh on the same files for each connection."""

    def __init__(self, venue, folder):
        self.venue, self.folder = venue, folder

    def connect(self, **settings):
        place = {"SocketConnectPort": self.venue.gateway.fix.port, "FileStorePath": self.folder}
        login = {"SenderCompID": "ALPHA", "LogonTag553": "ann", "LogonTag554": PASSWORD}
        return quickfix_cpp.connection(place | login | settings)

    def set_numbers(self, next_out, next_in):
        self.folder.mkdir()
        (self.folder / "FIX.4.4-ALPHA-PRAYA.seqnums").write_text(f"{next_out:010} : {next_in:010}")

    async def is_refused(self, **settings):
        """The Text that its log shows."""
        async with self.connect(**settings) as happening:
            (_, answer), (then, _) = await happening(), await happening()
        assert then == "down"
        return answer.text("Text")

    async def fills(self):
        heard = []
        async with self.connect() as happening:
            while FILLS[-1] not in heard:
                kind, message = await happening()
                assert kind != "down"
                heard += [message.text("ExecID")] * (kind == "heard")
        return heard


async def hang_up(venue, peer):
    peer.hang_up()
    await until(lambda: not venue.gateway.metrics.value("fix_sessions"))


async def fill(venue):
    beta = await venue.connect("BETA")
    for _ in FILLS:
        await beta.sell("SAMPLE", 1, 100)


@pytest.fixture
async def bidder(venue, peers):
    """Each side has sent two messages."""
    peer = peers()
    await peer.log_on(venue.gateway)
    await peer.ask("D", "8", "", **order("a", qty=len(FILLS)))
    return peer


@pytest.fixture
def engine(venue, tmp_path):
    return Engine(venue, tmp_path / "store")


@pytest.mark.slow
async def test_quickfix_loses_no_waiting_fill_to_refused_logons(venue, bidder, engine):
    await hang_up(venue, bidder)
    await fill(venue)
    engine.set_numbers(3, 3)
    for wrong, cause in [
        ({"LogonTag554": "wrong"}, "bad_login: "),
        ({"LogonTag553": "nobody"}, "bad_login: "),
        ({"HeartBtInt": 301}, "bad_logon: HeartBtInt"),
        ({"LogonTag9001": 10**9}, "bad_open: "),
        ({"LogonTag789": 99}, "bad_logon: NextExpectedMsgSeqNum"),
    ]:
        assert (await engine.is_refused(**wrong)).startswith(cause)
    assert await engine.fills() == FILLS


@pytest.mark.slow
async def test_quickfix_loses_no_unread_fill_to_a_number_that_is_too_low(venue, bidder, engine):
    await fill(venue)
    assert [await bidder.says("8", "ExecID") for _ in FILLS] == FILLS
    await hang_up(venue, bidder)
    engine.set_numbers(2, 3)
    assert "MsgSeqNum too low, expecting 3 but received 2" in await engine.is_refused()
    assert await engine.fills() == FILLS


@pytest.mark.slow
async def test_quickfix_loses_no_unread_fill_to_a_session_that_cannot_open_its_feeds(
    venue, bidder, engine, monkeypatch
):
    await fill(venue)
    assert [await bidder.says("8", "ExecID") for _ in FILLS] == FILLS
    await hang_up(venue, bidder)
    engine.set_numbers(3, 3)
    with monkeypatch.context() as crowded:
        # Its order stream takes the last place.
        crowded.setattr("praya_gateway.core.hub.STREAMS_PER_USER_MAX", 1)
        async with engine.connect() as happening:
            while (await happening())[0] != "down":
                pass
    assert await engine.fills() == FILLS


@pytest.mark.slow
async def test_quickfix_j_loses_no_waiting_fill_to_refused_logons(venue, tmp_path):
    def start(password):
        login = Login("ALPHA", "ann", password)
        settings = configuration([f"127.0.0.1:{venue.gateway.fix.port}"], [login], 30, 60)
        return QuickFix(settings.replace("[DEFAULT]", "[DEFAULT]\nFileStorePath=store"), tmp_path)

    async with start(PASSWORD) as engine:
        await until(engine["ALPHA"].up.is_set)
        engine["ALPHA"].send("D", **order("a", qty=len(FILLS)))
        await until(lambda: engine["ALPHA"].heard.qsize() == 2)
    await fill(venue)
    async with start("wrong"):
        count = venue.gateway.metrics.value
        await until(lambda: (count("gateway_refusals_total", code="bad_login") or 0) >= 2)
    async with start(PASSWORD) as engine:
        heard = []
        while FILLS[-1] not in heard:
            message = await asyncio.wait_for(engine["ALPHA"].heard.get(), 30)
            heard += [message.text("ExecID")] * (message.type == b"8")
    assert heard == FILLS


async def test_a_stranger_neither_moves_nor_learns_the_numbers(venue, bidder, peers):
    await hang_up(venue, bidder)
    stranger, told = peers(), set()
    for stranger.number, more in [(1, {}), (1, {"ResetSeqNumFlag": True}), (3, {}), (9, {})]:
        await stranger.dial(venue.gateway)
        stranger.send_logon(Password="wrong", **more)
        [answer] = await stranger.until_closed()
        assert (answer.type, answer.whole("RefSeqNum")) == (b"3", stranger.number - 1)
        told.add(shown(answer, "MsgSeqNum PossDupFlag Text"))
        stranger.hang_up()
    [text] = told
    assert text.startswith("0 Y bad_login: ")
    assert (await bidder.log_on(venue.gateway)).whole("MsgSeqNum") == 3
    assert await bidder.ask("1", "0", "MsgSeqNum", TestReqID="no gap") == "4"


async def test_after_a_logout_a_number_that_is_too_low_gets_the_usual_logout(venue, bidder):
    await bidder.ask("5", "5", "")
    for number in (4, 5):
        await hang_up(venue, bidder)
        bidder.number = 1
        await bidder.dial(venue.gateway)
        bidder.send_logon()
        answer = await bidder.says("5", "MsgSeqNum Text")
        assert answer == f"{number} MsgSeqNum too low, expecting 4 but received 1"
