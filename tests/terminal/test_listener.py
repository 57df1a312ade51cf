"""The terminal's listener, as any HTTP client meets it."""

import json
import ssl
from contextlib import asynccontextmanager
from pathlib import Path

import aiohttp
import pytest

from praya.v1.gateway_wire import (
    Frame,
    OpenStream,
    OrderStreamRequest,
    OrderStreamResponse,
    StreamOpened,
)
from praya.v1.members_wire import USER_TYPE_VIEWER
from praya.v1.orders_wire import SIDE_BUY, Enter, Reports, Request, Requests
from praya.web import server
from praya.web.socket import CALLS_MAX, MESSAGE_BYTES_MAX
from praya_gateway.web import calls, terminal
from tests.support.certificates import make_certificates
from tests.support.venue import PASSWORD, credential, open_venue
from tests.support.waiting import until

ANN = {"firm": "ALPHA", "user": "ann", "password": PASSWORD}
ORDERS = "GatewayService/OrderStream"


class Page:
    """Does what the page's scripts do."""

    def __init__(self, http):
        self.http = http
        self.socket = None

    async def connect(self, login=ANN):
        assert not login or (await self.http.post("/session", json=login)).status == 204
        self.socket = await self.http.ws_connect("/socket")
        return await self.socket.receive_json()

    async def open(self, number, method, message=b""):
        await self.socket.send_json({"open": number, "method": method})
        await self.send(number, message)

    async def send(self, number, message):
        await self.socket.send_bytes(number.to_bytes(4) + message)

    async def word(self, key):
        async for message in self.socket:
            if isinstance(message.data, str) and key in (word := json.loads(message.data)):
                return word
        return None

    async def orders(self):
        while not isinstance(data := (await self.socket.receive()).data, bytes):
            assert not self.socket.closed
        return OrderStreamResponse.from_bytes(data[4:])

    async def open_orders(self, **terms):
        await self.open(1, ORDERS, OrderStreamRequest(OpenStream(**terms)).to_bytes())
        assert isinstance((await self.orders()).advice[-1].kind, StreamOpened)

    async def buy(self):
        body = Requests([Request(Enter("mine", "SAMPLE", SIDE_BUY, 1, 10_000_000))]).to_bytes()
        await self.send(1, OrderStreamRequest(Frame(0, 7, 1, body)).to_bytes())
        return Reports.from_bytes((await self.orders()).runs[0].reports).reports[0]


@asynccontextmanager
async def visit(venue, **options):
    url, jar = venue.gateway.terminal_url, aiohttp.CookieJar(unsafe=True)
    async with aiohttp.ClientSession(
        url, cookie_jar=jar, headers={"Origin": url}, **options
    ) as http:
        yield Page(http)


@pytest.fixture
async def venue(tmp_path):
    async with open_venue(tmp_path, web_origins="https://trade.example") as opened:
        yield opened


@pytest.fixture
async def page(venue):
    async with visit(venue) as visiting:
        yield visiting


async def test_every_file_is_served_under_a_strict_policy_and_nothing_else_is(page):
    for module, prefix in ((terminal, "/"), (server, "/shared/")):
        folder = Path(module.__file__).with_name("static")
        for file in (each for each in folder.rglob("*") if each.is_file()):
            response = await page.http.get(prefix + file.relative_to(folder).as_posix())
            assert await response.read() == file.read_bytes()
    for path, status in (("/", 200), ("/terminal.py", 404), ("/shared/%2e%2e/server.py", 404)):
        async with page.http.get(path) as response:
            policy = response.headers["Content-Security-Policy"]
            assert response.status == status
            assert policy.startswith("default-src 'none'; script-src 'self';")
            assert "unsafe" not in policy


async def test_the_cookie_is_out_of_reach_of_scripts_and_of_other_sites(page):
    assert (await page.connect(None))["refused"]["code"] == "bad_token"
    (cookie,) = (await page.http.post("/session", json=ANN)).cookies.values()
    assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
    assert (await page.connect(None))["hello"]["user"] == "ann"
    for origin in ("http://elsewhere.example", "http://127.0.0.1:1", "null", ""):
        headers = {"Origin": origin}
        assert (await page.http.post("/session", json=ANN, headers=headers)).status == 403
        assert (await page.http.delete("/session", headers=headers)).status == 403
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await page.http.ws_connect("/socket", headers=headers)
    assert (await page.http.get("/", headers={"Host": "elsewhere.example"})).status == 403
    proxied = {"Host": "trade.example", "Origin": "https://trade.example"}
    (cookie,) = (await page.http.post("/session", json=ANN, headers=proxied)).cookies.values()
    assert cookie["secure"]


async def test_a_bad_log_on_is_refused_with_its_cause(page):
    response = await page.http.post("/session", json=ANN | {"password": "wrong"})
    assert (response.status, (await response.json())["code"]) == (403, "bad_login")
    assert not response.cookies
    for body in (b"", b"[]", b'{"user": 1}', b"\xff", b"[" * 8000, rb'{"user": "\ud800"}'):
        response = await page.http.post("/session", data=body)
        assert (response.status, (await response.json())["code"]) == (400, "malformed")
    assert (await page.http.post("/session", data=b" " * 9000)).status == 413


async def test_the_gateway_holds_a_viewer_to_its_type_whatever_its_page_sends(venue, page):
    await venue.put(credential("ALPHA", "vera", type=USER_TYPE_VIEWER))
    await page.connect(ANN | {"user": "vera"})
    await page.open_orders()
    assert (await page.buy()).rejection.code == "not_allowed"
    for number, method in enumerate(["RiskService/PressButton", "RiskStaffService/ListGroups"], 2):
        await page.open(number, method)
        assert (await page.word("end"))["error"]["code"] == "forbidden"


async def test_bad_input_on_the_socket_ends_only_its_own_call_or_page(page):
    await page.connect()
    await page.open(1, ORDERS, b"\xff")
    assert (await page.word("end"))["error"]["code"] == "malformed"
    await page.open(2, "ClearingService/ListHoldings")
    assert (await page.word("end"))["error"]["code"] == "no_service"
    for number in range(10, 11 + CALLS_MAX):
        await page.socket.send_json({"open": number, "method": ORDERS})
    assert (await page.word("end"))["error"]["code"] == "busy"
    await page.socket.send_str("[" * 100_000)
    assert (await page.word("refused"))["refused"]["code"] == "malformed"
    await page.connect(None)
    await page.send(1, bytes(MESSAGE_BYTES_MAX))
    assert await page.word("never") is None


async def test_logging_off_leaves_orders_and_a_lost_page_withdraws_them(venue, page):
    abe, sessions = await venue.connect("ALPHA", "abe"), venue.gateway.sessions
    await page.connect()
    await page.open_orders(disconnect_delay_ms=0, cancel_on_disconnect=True)
    await page.buy()
    assert ("ann", "terminal") in {(s.user, s.door) for s in sessions.hub.live_sessions()}
    await page.http.delete("/session")
    assert (await page.word("refused"))["refused"]["code"] == "bad_token"
    await page.connect()
    await page.open_orders(after=[1], disconnect_delay_ms=0, cancel_on_disconnect=True)
    assert len(await abe.orders()) == 1

    async def withdrawn():
        return not await abe.orders()

    await page.socket.close()
    await until(withdrawn)


async def test_a_page_starts_with_only_the_latest_reports(venue, page, monkeypatch):
    monkeypatch.setattr(calls, "HISTORY_REPORTS", 3)
    abe = await venue.connect("ALPHA", "abe")
    for _ in range(10):
        await abe.buy("SAMPLE", 1, 10)
    await page.connect()
    await page.open_orders()
    assert (await page.orders()).runs[0].first_number == 8


async def test_it_speaks_tls_where_that_is_configured(tmp_path):
    files = make_certificates(tmp_path)
    connector = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=files["tls_ca"]))
    async with open_venue(tmp_path, **files) as venue, visit(venue, connector=connector) as page:
        assert venue.gateway.terminal_url.startswith("https://")
        assert (await page.connect())["hello"]["firm"] == "ALPHA"
        (cookie,) = page.http.cookie_jar
        assert cookie["secure"]
        assert cookie.key.startswith("__Host-")
