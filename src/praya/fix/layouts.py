"""The tables of fields and messages, in the shape that the parser wants. Compiled."""

from typing import Final, final

from mypy_extensions import i64

from praya.fix import unread, values
from praya.fix.messages import DESCRIPTION, HEADER, MESSAGES, SESSION_MESSAGES, TRAILER, Member

# The parts of a message, in the order that they must come.
HEAD: Final = 0
BODY: Final = 1
TAIL: Final = 2

_ANY: Final = 0
_COUNT: Final = 1
_INTEGER: Final = 2
_DECIMAL: Final = 3
_LETTER: Final = 4
_FLAG: Final = 5
_TIME: Final = 6
_DATE: Final = 7
_SHAPES: Final = {
    "SEQNUM": _COUNT,
    "LENGTH": _COUNT,
    "NUMINGROUP": _COUNT,
    "INT": _INTEGER,
    "PRICE": _DECIMAL,
    "QTY": _DECIMAL,
    "FLOAT": _DECIMAL,
    "CHAR": _LETTER,
    "BOOLEAN": _FLAG,
    "UTCTIMESTAMP": _TIME,
    "LOCALMKTDATE": _DATE,
}
# The parser has read these before it looks at the layout.
_FRAMING: Final = (8, 9, 35, 10)
# Each OnBehalfOf field, and the start of the DeliverTo field that answers it.
_REPLIES: Final = {115: b"128=", 116: b"129=", 144: b"145="}
_OF_THE_MARKET: Final = {
    *DESCRIPTION.split(),
    *("Currency", "NoLegs", "TradeDate", "ExpireDate"),
    *("MassCancelRequestType", "MassStatusReqType", "QuoteCancelType", "SecurityListRequestType"),
}


@final
class Rule:
    def __init__(self, member: Member, part: i64, limits: dict[int, set[bytes]]) -> None:
        field = member.field
        self.tag: i64 = field.tag
        self.name = field.name
        self.part = part
        self.required = member.required
        self.shape: i64 = _SHAPES.get(field.type, _ANY)
        self.allowed = {value.encode() for value in field.values} if field.values else None
        self.followed = limits.get(field.tag)
        self.reply = _REPLIES.get(field.tag)
        self.needs_market = field.name in _OF_THE_MARKET
        self.is_plain = self.followed is None and self.reply is None and not self.needs_market
        group = [Rule(each, part, limits) for each in member.group]
        self.entry = MessageLayout(group) if group else None

    def fits(self, value: bytes) -> bool:
        shape = self.shape
        if shape == _ANY:
            return True
        if shape == _LETTER:
            return len(value) == 1
        if shape == _DECIMAL:
            return values.read_millionths(value) != values.UNREADABLE
        if shape == _TIME:
            return values.read_time(value) != values.UNREADABLE
        if shape == _FLAG:
            return value in (b"Y", b"N")
        if shape == _DATE:
            return len(value) == 8 and values.read_days(value) != values.UNREADABLE
        start: i64 = 1 if shape == _INTEGER and value[0] == 45 else 0
        return values.read_digits(value, start, len(value)) >= 0


@final
class MessageLayout:
    """The fields of a message, or of one entry of a group."""

    def __init__(self, rules: list[Rule], kind: str = "") -> None:
        self.first = rules[0]
        self.rules: dict[int, Rule] = {rule.tag: rule for rule in rules}
        self.required = [rule for rule in rules if rule.required]
        # Whether a standard field that it lacks is a fault of the session's.
        self.strict = kind in SESSION_MESSAGES
        self.harmless = unread.harmless(kind)
        self.limits = unread.limits(kind)
        # Its groups' too.
        self.tags = set(self.rules)
        for rule in rules:
            if rule.entry is not None:
                self.tags |= rule.entry.tags


def _layout(kind: str, body: list[Member]) -> MessageLayout:
    limits = unread.limits(kind)
    parts = [(HEAD, HEADER), (BODY, body), (TAIL, TRAILER)]
    rules = [Rule(each, part, limits) for part, members in parts for each in members]
    return MessageLayout([rule for rule in rules if rule.tag not in _FRAMING], kind)


LAYOUTS: Final = {code.encode(): _layout(code, kind.members) for code, kind in MESSAGES.items()}
HEADER_ONLY: Final = _layout("", [])
# No application message has these, so they are a fault of the session's in any.
MISPLACED: Final = {*_FRAMING, 7, 16, 36, 98, 108, 112, 123, 141}
