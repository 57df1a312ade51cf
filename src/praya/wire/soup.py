"""SoupBinTCP 3.0's packets, whatever they carry. It does no I/O. Compiled.

A packet is two bytes of length, a byte that gives its kind, and a payload.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_u16_be
from mypy_extensions import i64, u8, u16

from praya.codec import MalformedError
from praya.slots import SIZE_MAX, read_size

NO_PACKET: Final = -1
DEBUG: Final = 0x2B  # +
# From the server.
LOGIN_ACCEPTED: Final = 0x41  # A
LOGIN_REJECTED: Final = 0x4A  # J
SEQUENCED: Final = 0x53  # S
SERVER_HEARTBEAT: Final = 0x48  # H
END_OF_SESSION: Final = 0x5A  # Z
# From the client.
LOGIN_REQUEST: Final = 0x4C  # L
UNSEQUENCED: Final = 0x55  # U
CLIENT_HEARTBEAT: Final = 0x52  # R
LOGOUT_REQUEST: Final = 0x4F  # O

# What a Login Rejected says.
NOT_AUTHORIZED: Final = b"A"
NO_SUCH_SESSION: Final = b"S"

USERNAME_BYTES: Final = 6
PASSWORD_BYTES: Final = 10
SESSION_BYTES: Final = 10
_NUMBER_BYTES: Final = 20
_NUMBER_MAX: Final = 1 << 62
# Each side sends a heartbeat if it has sent nothing for this long, so no second passes in silence.
BEAT_S: Final = 0.45


@final
class PacketReader:
    """Finds the packets in what arrives. A payload is read in place, from `start` to `stop`."""

    def __init__(self) -> None:
        self.data = b""
        self.start: i64 = 0
        self.stop: i64 = 0
        self._at: i64 = 0

    def feed(self, more: bytes) -> None:
        self.data = self.data[self._at :] + more if self.unread() else more
        self._at = 0

    def unread(self) -> i64:
        size: i64 = len(self.data)
        return size - self._at

    def peek(self) -> i64:
        """The kind of the next packet, or NO_PACKET until all of it has come."""
        unread = self.unread()
        if unread < 2:
            return NO_PACKET
        size = read_size(self.data, self._at)
        if size == 0:
            raise MalformedError("a packet has no type")
        if size > unread - 2:
            return NO_PACKET
        self.start = self._at + 3
        self.stop = self._at + 2 + size
        return i64(self.data[self._at + 2])

    def skip(self) -> None:
        """Passes the packet that `peek` has just found."""
        self._at = self.stop

    def take(self) -> bytes:
        """Likewise, and gives its payload."""
        self.skip()
        return self.data[self.start : self.stop]


def open_packet(out: BytesWriter, kind: i64) -> i64:
    """Leaves room for the length of the payload that is written next."""
    start: i64 = len(out)
    write_u16_be(out, u16(0))
    out.append(u8(kind))
    return start


def close_packet(out: BytesWriter, start: i64) -> None:
    """Fills in that length. Raises OverflowError if no packet can be so long."""
    size: i64 = len(out)
    size -= start + 2
    if size > SIZE_MAX:
        raise OverflowError(f"a packet holds at most {SIZE_MAX} bytes")
    out[start] = u8(size >> 8)
    out[start + 1] = u8(size & 0xFF)


def packet(kind: i64, payload: bytes = b"") -> bytes:
    out = BytesWriter()
    start = open_packet(out, kind)
    out.write(payload)
    close_packet(out, start)
    return out.getvalue()


def debug(text: str) -> bytes:
    """For a person who reads the traffic. A program passes over it."""
    return packet(DEBUG, text.encode("ascii", "backslashreplace")[: SIZE_MAX - 1])


@final
class LoginRequest:
    """A blank `session` is the current one. `number` is that of the first message wanted, or 0."""

    def __init__(
        self, username: str = "", password: str = "", session: str = "", number: int = 0
    ) -> None:
        self.username = username
        self.password = password
        self.session = session
        self.number = number

    def to_packet(self) -> bytes:
        names = self.username.ljust(USERNAME_BYTES) + self.password.ljust(PASSWORD_BYTES)
        return packet(LOGIN_REQUEST, names.encode() + _place(self.session, self.number))


def read_login(payload: bytes) -> LoginRequest:
    """Clients differ on which side they pad, so either will do."""
    session_at = USERNAME_BYTES + PASSWORD_BYTES
    number_at = session_at + SESSION_BYTES
    if len(payload) != number_at + _NUMBER_BYTES or not payload.isascii():
        raise MalformedError(f"a Login Request is {number_at + _NUMBER_BYTES} bytes of ASCII")
    text = payload.decode()
    number = text[number_at:].strip(" ") or "0"
    if not number.isdecimal() or int(number) > _NUMBER_MAX:
        raise MalformedError("a sequence number is a whole number, of up to 2^62")
    return LoginRequest(
        text[:USERNAME_BYTES].strip(" "),
        text[USERNAME_BYTES:session_at].strip(" "),
        text[session_at:number_at].strip(" "),
        int(number),
    )


def login_accepted(session: str, number: int) -> bytes:
    """`number` is that of the next sequenced message."""
    return packet(LOGIN_ACCEPTED, _place(session, number))


def _place(session: str, number: int) -> bytes:
    return (session.rjust(SESSION_BYTES) + str(number).rjust(_NUMBER_BYTES)).encode()
