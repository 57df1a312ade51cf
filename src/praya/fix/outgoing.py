"""Numbers and frames what one side of a session sends. Compiled."""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from praya.fix.compose import compose
from praya.fix.encoder import SOH, frame, put, put_number
from praya.fix.fragments import halves
from praya.fix.values import format_time

# What goes round a body, and what a resend adds to it.
_FRAME_BYTES: Final = 64


def address(
    sender: bytes, target: bytes, sender_sub: bytes = b"", target_sub: bytes = b""
) -> bytes:
    """The header fields that say who is talking to whom."""
    out = BytesWriter()
    put(out, b"49=", sender)
    put(out, b"56=", target)
    put(out, b"50=", sender_sub)
    put(out, b"57=", target_sub)
    return out.getvalue()


@final
class OutgoingMessages:
    def __init__(self, parties: bytes, next_number: int, now_ms: int) -> None:
        self.next_number: i64 = next_number
        self.now_ms: i64 = now_ms
        self.sent_ms: i64 = now_ms
        # The DeliverTo fields of the messages that are now being written.
        self.route = b""
        # The peer's MaxMessageSize; 0 if it has none.
        self.size_max: i64 = 0
        self._parties = parties
        self._stamp = b""
        self._body = BytesWriter()
        self._out = BytesWriter()

    def set_time(self, now_ms: int) -> None:
        if now_ms != self.now_ms:
            self.now_ms = now_ms
            self._stamp = b""

    def begin(self, kind: bytes) -> BytesWriter:
        """Gives where to put the next message's fields, until `end`."""
        if not len(self._stamp):
            self._stamp = self._parties + b"52=" + format_time(self.now_ms) + b"\x01"
        body = self._body
        body.truncate(0)
        body.write(b"35=")
        body.write(kind)
        body.append(SOH)
        put_number(body, b"34=", self.next_number)
        body.write(self._stamp)
        body.write(self.route)
        return body

    def end(self) -> None:
        frame(self._out, self._body.getvalue())
        self.next_number += 1
        self.sent_ms = self.now_ms

    def send(self, kind: str, /, **values: object) -> None:
        body = self.begin(kind.encode())
        body.write(compose(kind, values))
        is_too_large = 0 < self.size_max < len(body) + _FRAME_BYTES
        if is_too_large and (parts := halves(values)):
            for part in parts:
                self.send(kind, **part)
        else:
            self.end()

    def send_to(self, route: bytes, kind: str, /, **values: object) -> None:
        before, self.route = self.route, route
        self.send(kind, **values)
        self.route = before

    def size(self) -> i64:
        return len(self._out)

    def take(self) -> bytes:
        data = self._out.getvalue()
        self._out.truncate(0)
        return data
