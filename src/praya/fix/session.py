"""The acceptor's side of a FIX 4.4 session, with no I/O and no clock. Compiled.

Its caller checks the first message with `logon_problem`, checks the password, and finds the
sequence numbers. It then makes a Session, gives it messages and the time, and sends its output.
"""

from typing import Final, NamedTuple, final

from mypy_extensions import i64

from praya.fix import message as reasons
from praya.fix.compose import compose
from praya.fix.encoder import BEGIN_STRING
from praya.fix.fragments import SIZE_MIN
from praya.fix.message import Fault, FixMessage
from praya.fix.messages import APPLICATION_MESSAGES, OUT, SESSION_MESSAGES, STANDARD_TYPES
from praya.fix.outgoing import OutgoingMessages, address
from praya.fix.resend import Resend
from praya.fix.values import format_time, read_time

EXCHANGE: Final = b"PRAYA"
CLOCK_TOLERANCE_MS: Final = 120_000
HEARTBEAT_S_MAX: Final = 300
LOGOUT_WAIT_MS: Final = 10_000
ANSWERS_WAIT_MS: Final = 2000
# Messages past a gap are held up to this size. The rest are asked for again.
EARLY_BYTES_MAX: Final = 1024 * 1024
_NUMBER_MAX: Final = 1 << 53
_RESENDS_MAX: Final = 16
_LOGON_TERMS: Final = (
    "HeartBtInt",
    "MaxMessageSize",
    "Username",
    "DisconnectDelayMs",
    "CancelOnDisconnect",
)
_ADMIN: Final = {code.encode() for code in SESSION_MESSAGES}
_TAKEN: Final = {c.encode() for c, kind in APPLICATION_MESSAGES.items() if kind.direction != OUT}

ACTIVE: Final = 0
# The peer has sent Logout, and its last requests are being answered before ours goes.
LEAVING: Final = 1
# Our Logout has gone. The peer should now answer it, or hang up if it was the answer.
LOGGING_OUT: Final = 2
CLOSED: Final = 3


class Output(NamedTuple):
    data: bytes
    reset_at: int
    """Where in `data` the numbers start again from 1; -1 if they do not."""
    resends: list[Resend]
    """To be served after `data`, and before anything later."""


def reply_address(logon: FixMessage) -> bytes:
    firm, desk = logon.raw("SenderCompID"), logon.raw("SenderSubID")
    return address(EXCHANGE, firm, logon.raw("TargetSubID"), desk)


def logon_problem(logon: FixMessage, now_ms: int) -> str:
    """Why a Logon cannot begin a session; empty if it can."""
    if logon.begin_string != BEGIN_STRING:
        return "BeginString must be FIX.4.4"
    if logon.fault is not None:
        return logon.fault.text
    if logon.unfollowed:
        return logon.unfollowed
    if logon.raw("TargetCompID") != EXCHANGE:
        return "TargetCompID must be PRAYA"
    if abs(read_time(logon.raw("SendingTime")) - now_ms) > CLOCK_TOLERANCE_MS:
        return "SendingTime is over two minutes from the real time in UTC"
    if not 1 <= logon.whole("HeartBtInt") <= HEARTBEAT_S_MAX:
        return f"HeartBtInt must be 1 to {HEARTBEAT_S_MAX} seconds"
    if 0 < logon.whole("MaxMessageSize") < SIZE_MIN:
        return f"MaxMessageSize must be at least {SIZE_MIN}"
    if logon.flag("ResetSeqNumFlag") and logon.whole("MsgSeqNum") != 1:
        return "a Logon with ResetSeqNumFlag must have MsgSeqNum 1"
    return ""


def numbers_problem(logon: FixMessage, next_in: int, next_out: int) -> str:
    """Why a Logon cannot go on from a session's numbers; empty if it can. Tell only its owner."""
    if logon.flag("ResetSeqNumFlag"):
        next_in = next_out = 1
    number, wanted = logon.whole("MsgSeqNum"), logon.whole("NextExpectedMsgSeqNum")
    if number < next_in:
        return _too_low(next_in, number)
    if wanted > next_out:
        return f"NextExpectedMsgSeqNum is {wanted}, but the next is {next_out}"
    return ""


def refusal(logon: FixMessage, text: str, now_ms: int) -> bytes:
    """Says why a Logon is refused, in a message that no engine counts.

    QuickFIX and QuickFIX/n count a Logout whatever its number, and so never ask for the message
    whose place it took. A possible duplicate with too low a number is logged and passed over.
    """
    out = OutgoingMessages(reply_address(logon), 0, now_ms)
    body = compose("3", {"RefSeqNum": logon.whole("MsgSeqNum"), "RefMsgType": "A", "Text": text})
    out.begin(b"3").write(b"43=Y\x01122=" + format_time(now_ms) + b"\x01" + logon.route + body)
    out.end()
    return out.take()


def _too_low(expected: int, number: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {number}"


def _is_reset(message: FixMessage) -> bool:
    """A SequenceReset-Reset, whose own number does not count."""
    return message.type == b"4" and not message.flag("GapFillFlag")


@final
class FixSession:
    def __init__(self, logon: FixMessage, next_in: int, next_out: int, now_ms: int) -> None:
        self.next_in: i64 = next_in
        self.state: i64 = ACTIVE
        # The peer said goodbye, or answered ours.
        self.logged_out = False
        self.ending = ""
        self._parties = reply_address(logon)
        self.out = OutgoingMessages(self._parties, next_out, now_ms)
        self.out.size_max = logon.whole("MaxMessageSize")
        self._terms = {name: logon.raw(name) for name in _LOGON_TERMS}
        self._firm = logon.raw("SenderCompID")
        self._heartbeat_ms: i64 = logon.whole("HeartBtInt") * 1000
        self._heard_ms: i64 = now_ms
        self._tested = False
        self._due_ms: i64 = 0
        # Messages past a gap, by number. None stands for one that has been dealt with.
        self._early: dict[int, FixMessage | None] = {}
        self._early_bytes: i64 = 0
        self._gap_start: i64 = 0
        self._gap_end: i64 = 0
        self._gap_moved_ms: i64 = 0
        self._reset_at = -1
        self._resends: list[Resend] = []
        self._log_on(logon)

    def receive(self, message: FixMessage, ready: list[FixMessage]) -> None:
        """Adds to `ready` the application messages that can now be acted on, in order."""
        if self.state == CLOSED:
            return
        self.hear()
        number = message.whole("MsgSeqNum")
        if message.begin_string != BEGIN_STRING:
            self.abort("BeginString must be FIX.4.4")
        elif number < 1 and not _is_reset(message):
            self.abort("MsgSeqNum is missing, or is not a positive number")
        elif self._is_from_peer(message, number):
            if message.type in _ADMIN and self._take_out_of_turn(message, number):
                pass
            elif number == self.next_in:
                self._take(message, ready)
            elif number > self.next_in:
                self._hold(number, message)
            elif message.flag("PossDupFlag"):
                self._has_sound_times(message)
            else:
                self.abort(_too_low(self.next_in, number))
            if self._gap_end:
                self._catch_up(ready)

    def hear(self) -> None:
        """Call it too while the peer is silent only because it is not being read."""
        self._heard_ms = self.out.now_ms
        self._tested = False

    def tick(self, answered: bool = True) -> None:
        """Does what is due at the outbox's time. `answered`: no request awaits its answer."""
        out = self.out
        now = out.now_ms
        if self.state == LEAVING and (answered or now >= self._due_ms):
            self._say_goodbye("")
        elif self.state == LOGGING_OUT and now >= self._due_ms:
            self.state = CLOSED
        elif self.state == ACTIVE:
            patience = self._heartbeat_ms + max(self._heartbeat_ms // 5, 1000)
            if now - self._heard_ms >= 2 * patience and self._tested:
                self.abort("no answer came to a TestRequest")
            elif now - self._heard_ms >= patience and not self._tested:
                self._tested = True
                self._heard_ms = now - patience
                out.send("1", TestReqID=now)
            elif self._gap_end and now - self._gap_moved_ms >= 2 * patience:
                self._ask_again(self._gap_end)
            elif now - out.sent_ms >= self._heartbeat_ms:
                out.send("0")

    def log_out(self, text: str) -> None:
        """Ends the session in good order."""
        if self.state < LOGGING_OUT:
            self.ending = text
            self._say_goodbye(text)

    def abort(self, text: str) -> None:
        """Sends Logout, and waits for no answer."""
        self.log_out(text)
        self.state = CLOSED

    def reject_business(
        self, message: FixMessage, reason: int, text: str, ref: bytes = b""
    ) -> None:
        self.out.send_to(
            message.route,
            "j",
            RefSeqNum=message.whole("MsgSeqNum"),
            RefMsgType=message.type,
            BusinessRejectRefID=ref,
            BusinessRejectReason=reason,
            Text=text,
        )

    def has_output(self) -> bool:
        return self.out.size() > 0 or len(self._resends) > 0

    def take(self) -> Output:
        output = Output(self.out.take(), self._reset_at, self._resends)
        self._reset_at, self._resends = -1, []
        return output

    def _log_on(self, logon: FixMessage) -> None:
        out, number, reset = self.out, logon.whole("MsgSeqNum"), logon.flag("ResetSeqNumFlag")
        if problem := numbers_problem(logon, self.next_in, out.next_number):
            self.abort(problem)
            return
        if reset:
            self.next_in = out.next_number = 1
            self._reset_at, self._resends = out.size(), []
            self._early, self._early_bytes, self._gap_end = {}, 0, 0
        wanted = logon.whole("NextExpectedMsgSeqNum")
        seconds = self._heartbeat_ms // 1000
        out.send_to(
            logon.route, "A", EncryptMethod=0, HeartBtInt=seconds, ResetSeqNumFlag=reset or None
        )
        if 0 < wanted < out.next_number - 1:
            self._resends.append(Resend(self._parties, wanted, out.next_number - 1))
        if number == self.next_in:
            self.next_in += 1
        else:
            self._hold(number, None)

    def _reset_numbers(self, logon: FixMessage) -> None:
        problem = logon_problem(logon, self.out.now_ms)
        for name, value in self._terms.items():
            if logon.raw(name) not in (b"", value):
                problem = f"{name} cannot change while the session is connected"
        if problem:
            self.abort(problem)
        else:
            self._log_on(logon)

    def _is_from_peer(self, message: FixMessage, number: i64) -> bool:
        """A header field that is missing or unreadable is left for the message's own fault."""
        sender, target = message.raw("SenderCompID"), message.raw("TargetCompID")
        sent = message.raw("SendingTime")
        if len(sender) and sender != self._firm:
            fault = Fault(reasons.BAD_COMP_ID, 49, "SenderCompID is not this session's")
        elif len(target) and target != EXCHANGE:
            fault = Fault(reasons.BAD_COMP_ID, 56, "TargetCompID must be PRAYA")
        elif len(sent) and abs(read_time(sent) - self.out.now_ms) > CLOCK_TOLERANCE_MS:
            fault = Fault(reasons.BAD_SENDING_TIME, 52, "SendingTime is over two minutes out")
        else:
            return True
        self._reject(message, fault)
        if number == self.next_in:
            self.next_in += 1
        self.abort(fault.text)
        return False

    def _take_out_of_turn(self, message: FixMessage, number: i64) -> bool:
        """Deals with a session message that does not wait its turn, and says if it was one."""
        kind = message.type
        if message.fault is not None:
            if _is_reset(message) and number != self.next_in:
                self._reject(message, message.fault)
                return True
            return False
        if _is_reset(message):
            self._move_on(message)
        elif kind == b"A" and message.flag("ResetSeqNumFlag") and number == 1:
            self._reset_numbers(message)
        elif number > self.next_in and kind in (b"2", b"5"):
            # Or two sides that each wait for a resend would wait for ever.
            self._take_admin(message)
            self._hold(number, None)
        else:
            return False
        return True

    def _take(self, message: FixMessage, ready: list[FixMessage]) -> None:
        self.next_in += 1
        kind = message.type
        taken = kind in _TAKEN
        if message.flag("PossDupFlag") and not self._has_sound_times(message):
            return
        if not taken and kind not in _ADMIN:
            if STANDARD_TYPES.fullmatch(kind):
                self.reject_business(message, 3, "Praya does not take this type of message")
            else:
                self._reject(message, Fault(reasons.BAD_MESSAGE_TYPE, 35, "no such MsgType"))
        elif message.fault is not None:
            self._reject(message, message.fault)
        elif not taken:
            self._take_admin(message)
        elif self.state == LOGGING_OUT:
            self.reject_business(message, 4, "the session is logging out")
        else:
            ready.append(message)

    def _take_admin(self, message: FixMessage) -> None:
        kind = message.type
        if kind == b"1":
            self.out.send_to(message.route, "0", TestReqID=message.raw("TestReqID"))
        elif kind == b"2":
            self._serve_resend(message)
        elif kind == b"4":
            self._move_on(message)
        elif kind == b"A":
            self.abort("the session is already logged on")
        elif kind == b"5":
            self.logged_out = True
            self.state = LEAVING if self.state < LOGGING_OUT else CLOSED
            self._due_ms = self.out.now_ms + ANSWERS_WAIT_MS

    def _serve_resend(self, message: FixMessage) -> None:
        first, last = message.whole("BeginSeqNo"), message.whole("EndSeqNo")
        newest = self.out.next_number - 1
        if first < 1 or first > newest or 0 < last < first:
            text = f"messages 1 to {newest} have been sent"
            self._reject(message, Fault(reasons.BAD_VALUE, 7, text))
        elif len(self._resends) >= _RESENDS_MAX:
            self.abort("too many ResendRequests are waiting")
        else:
            self._resends.append(Resend(self._parties, first, min(last or newest, newest)))

    def _move_on(self, message: FixMessage) -> None:
        number, least = message.whole("NewSeqNo"), self.next_in
        if number < least or number > _NUMBER_MAX:
            text = f"NewSeqNo is {number}, and must be from {least} to 2^53"
            self._reject(message, Fault(reasons.BAD_VALUE, 36, text))
        else:
            self.next_in = number

    def _has_sound_times(self, message: FixMessage) -> bool:
        first, sent = message.raw("OrigSendingTime"), message.raw("SendingTime")
        if not len(first):
            # A gap fill was never sent before, and many engines give it no such time.
            if message.type == b"4":
                return True
            self._reject(message, Fault(reasons.TAG_MISSING, 122, "OrigSendingTime is missing"))
            return False
        if len(sent) and read_time(first) > read_time(sent):
            text = "OrigSendingTime is later than SendingTime"
            self._reject(message, Fault(reasons.BAD_SENDING_TIME, 122, text))
            self.abort(text)
            return False
        message.stale = self.out.now_ms - read_time(first) > CLOCK_TOLERANCE_MS
        return True

    def _hold(self, number: i64, message: FixMessage | None) -> None:
        size = 64 if message is None else message.size
        if number not in self._early and self._early_bytes + size <= EARLY_BYTES_MAX:
            self._early[number] = message
            self._early_bytes += size
        if not self._gap_end:
            self._ask_again(number)

    def _ask_again(self, gap_end: i64) -> None:
        self._gap_end, self._gap_moved_ms = gap_end, self.out.now_ms
        self.out.send("2", BeginSeqNo=self.next_in, EndSeqNo=0)

    def _catch_up(self, ready: list[FixMessage]) -> None:
        while self.next_in in self._early and self.state != CLOSED:
            message = self._early.pop(self.next_in)
            if message is None:
                self.next_in += 1
            else:
                self._take(message, ready)
        if self.next_in > self._gap_end:
            self._early = {n: held for n, held in self._early.items() if n > self.next_in}
            self._early_bytes = sum(64 if m is None else m.size for m in self._early.values())
            self._gap_end = 0
            if self._early and self.state != CLOSED:
                self._ask_again(max(self._early))
        elif self.next_in != self._gap_start:
            self._gap_start, self._gap_moved_ms = self.next_in, self.out.now_ms

    def _reject(self, message: FixMessage, fault: Fault) -> None:
        self.out.send_to(
            message.route,
            "3",
            RefSeqNum=message.whole("MsgSeqNum"),
            RefTagID=fault.tag or None,
            RefMsgType=message.type[:8],
            SessionRejectReason=fault.reason,
            Text=fault.text,
        )

    def _say_goodbye(self, text: str) -> None:
        self.out.send("5", Text=text)
        self.state = LOGGING_OUT
        self._due_ms = self.out.now_ms + LOGOUT_WAIT_MS
