"""FIX for tests: messages written by hand, and a bare client on a socket."""

import asyncio
import time
from contextlib import suppress

from praya.fix.compose import compose
from praya.fix.parser import Parser
from praya.fix.values import format_time
from tests.support.venue import PASSWORD, USERS


def framed(body, version="FIX.4.4"):
    """`|` stands for the separator. It shares no code with the encoder."""
    body = body.replace("|", "\x01").encode() if isinstance(body, str) else body
    head = f"8={version}\x019={len(body)}\x01".encode() + body
    return head + b"10=%03d\x01" % (sum(head) % 256)


def parse(data):
    parser = Parser(1 << 20)
    parser.feed(data)
    messages = list(iter(parser.next, None))
    assert not parser.garbled
    return messages


def shown(fields, names):
    """The values of the fields named, as one string. `-` is one that is absent."""
    return " ".join(fields.text(name) or "-" for name in names.split())


def order(name, side=1, qty=1, price="100", symbol="SAMPLE", **more):
    terms = {"ClOrdID": name, "Symbol": symbol, "Side": side, "OrderQty": qty}
    return terms | {"OrdType": 2, "Price": price} | more


class Hearing:
    """Waits for messages in `self.heard`, a queue, and passes over heartbeats."""

    async def next(self, kind=None):
        async with asyncio.timeout(30):
            while (message := await self.heard.get()) and message.type in (b"0", b"1"):
                if kind == message.type.decode():
                    break
        assert message is not None, "the gateway hung up"
        assert message.fault is None, message.fault.text
        assert kind in (None, message.type.decode()), message.values
        return message

    async def says(self, kind, names):
        return shown(await self.next(kind), names)

    async def ask(self, kind, answer, names, /, **values):
        self.send(kind, **values)
        return await self.says(answer, names)


class Peer(Hearing):
    """It keeps its numbers from one connection to the next, and never recovers a gap by itself."""

    def __init__(self, firm="ALPHA", user=None, header=""):
        self.firm, self.user = firm, user or dict(reversed(USERS))[firm]
        self.header = header
        self.number = 1
        self.writer = None

    async def dial(self, gateway, read=True, **options):
        self.reader, self.writer = await asyncio.open_connection(
            "127.0.0.1", gateway.fix.port, **options
        )
        self.heard = asyncio.Queue()
        self._reading = asyncio.create_task(self._read(self.reader, self.heard)) if read else None

    def send_logon(self, **more):
        login = {"Username": self.user, "Password": PASSWORD}
        self.send("A", **{"EncryptMethod": 0, "HeartBtInt": 30, **login, **more})

    async def log_on(self, gateway, **more):
        await self.dial(gateway)
        self.send_logon(**more)
        return await self.next("A")

    def encode(self, kind, /, header="", **values):
        return self.encode_text(kind, header, compose(kind, values))

    def encode_text(self, kind, text, rest=b""):
        """`text` is fields as they are written, with `|` for the separator."""
        now = format_time(time.time_ns() // 10**6).decode()
        head = f"35={kind}|34={self.number}|49={self.firm}|56=PRAYA|52={now}|{self.header}{text}"
        self.number += 1
        return framed(head.replace("|", "\x01").encode() + rest)

    def send(self, kind, /, **values):
        self.writer.write(self.encode(kind, **values))

    def send_text(self, kind, text):
        self.writer.write(self.encode_text(kind, text))

    async def until_closed(self):
        """What else comes before the gateway hangs up."""
        async with asyncio.timeout(30):
            await self._reading
        return list(iter(self.heard.get_nowait, None))

    def hang_up(self):
        if self.writer:
            self.writer.transport.abort()

    async def _read(self, reader, heard):
        parser = Parser(1 << 20)
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                parser.feed(data)
                for message in iter(parser.next, None):
                    heard.put_nowait(message)
        heard.put_nowait(None)
