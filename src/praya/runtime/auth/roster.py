"""What the `credentials` topic adds up to: the firms, their users, staff, and their log-ons."""

import logging
from collections import Counter
from collections.abc import Callable
from ipaddress import IPv6Address, ip_address, ip_network
from time import time

from praya.bus.log import Record
from praya.codec import MalformedError
from praya.v1 import access_wire as wire
from praya.v1.members_wire import USER_TYPE_MARKET_MAKER

STAFF = ""
"""The firm of a member of staff."""

FAILURES_MAX = 5
"""After this many wrong passwords in a row, further ones are slowed."""
SOURCES_MAX = 64
_SOURCE_KEPT_S = 24 * 3600
_THIS_MACHINE = ("127.0.0.1", "::/64")

_logger = logging.getLogger(__name__)


class Roster:
    def __init__(self, clock: Callable[[], float] = time) -> None:
        self.membership = wire.Membership()
        self.firms: dict[str, wire.Firm] = {}
        """Empty until the venue has members."""
        self._clock = clock
        self._credentials: dict[tuple[str, str], wire.Credential] = {}
        self._types: dict[tuple[str, str], int] = {}
        self._cleared: dict[str, list[str]] = {}
        self._failures: Counter[tuple[str, str]] = Counter()
        # Where each user has logged on from, and when first; oldest first.
        self._sources: dict[tuple[str, str], dict[str, float]] = {}

    def take(self, record: Record) -> None:
        try:
            kind = wire.AccessRecord.from_bytes(record.value).kind
        except MalformedError:
            _logger.warning("record %d of the credentials topic cannot be read", record.offset)
            return
        match kind:
            case wire.Credential():
                if self.get(kind.firm, kind.user):
                    self._end_failures(wire.Attempt(kind.firm, kind.user), record)
                self._credentials[kind.firm, kind.user] = kind
            case wire.PasswordChange():
                self._change(kind)
            case wire.Attempt(failed=True):
                self._failures[kind.firm, kind.user] += 1
            case wire.Attempt():
                self._end_failures(kind, record)
            case wire.Membership():
                self._admit(kind)

    def _end_failures(self, attempt: wire.Attempt, record: Record) -> None:
        name = attempt.firm, attempt.user
        del self._failures[name]
        sources = self._sources.get(name, {}) if attempt.source else {}
        if attempt.source:
            sources.setdefault(attempt.source, record.time_ms / 1000)
        self._sources[name] = dict(list(sources.items())[-SOURCES_MAX:])

    def _change(self, change: wire.PasswordChange) -> None:
        known = self.get(change.firm, change.user)
        if known and not known.disabled and known.password_hash == change.replaces_hash:
            # A copy, since sessions hold the old one to learn that it no longer stands.
            changed = wire.Credential.from_bytes(known.to_bytes())
            changed.password_hash, changed.one_time = change.password_hash, False
            self._credentials[change.firm, change.user] = changed

    def _admit(self, membership: wire.Membership) -> None:
        self.membership = membership
        self.firms, self._types, self._cleared = {}, {}, {}
        for firm in membership.firms:
            if member := firm.member:
                self.firms[member.name] = firm
                self._types |= {(member.name, user.name): user.type for user in member.users}
                if member.clearer != member.name:
                    self._cleared.setdefault(member.clearer, []).append(member.name)

    def get(self, firm: str, user: str) -> wire.Credential | None:
        return self._credentials.get((firm, user))

    def all(self) -> list[wire.Credential]:
        return [self._credentials[key] for key in sorted(self._credentials)]

    def type_of(self, credential: wire.Credential) -> int:
        """A `USER_TYPE_*`; 0 for staff, and for a user whom the members file leaves out."""
        if self.firms or credential.firm == STAFF:
            return self._types.get((credential.firm, credential.user), 0)
        return credential.type or USER_TYPE_MARKET_MAKER

    def clears_for(self, firm: str) -> tuple[str, ...]:
        return tuple(self._cleared.get(firm, ()))

    def allows_address(self, firm: str, address: str) -> bool:
        """HKATS Procedures 2.4."""
        terms = self.firms.get(firm)
        if terms is None or not terms.addresses:
            return True
        try:
            source = ip_address(address)
        except ValueError:
            return False
        if isinstance(source, IPv6Address):
            source = source.ipv4_mapped or source
        return any(source in ip_network(network) for network in terms.addresses)

    def stands(self, credential: wire.Credential) -> bool:
        """Whether a log-on made with `credential` is still good."""
        latest = self.get(credential.firm, credential.user)
        return (
            latest is not None
            and not latest.disabled
            and (latest.password_hash, latest.role) == (credential.password_hash, credential.role)
            and (latest.firm == STAFF or bool(self.type_of(latest)))
        )

    def failures(self, firm: str, user: str) -> int:
        """Wrong passwords in a row."""
        return self._failures[firm, user]

    def is_slowed(self, firm: str, user: str) -> bool:
        return self.failures(firm, user) >= FAILURES_MAX

    def is_stranger(self, firm: str, user: str, source: str) -> bool:
        """Whether the user has never logged on from there. A new user is expected only on this
        machine, and one that staff have just unlocked or reset anywhere."""
        sources = self._sources.get((firm, user))
        if sources is None:
            return source not in _THIS_MACHINE
        return bool(sources) and source not in sources

    def would_remember(self, firm: str, user: str, source: str) -> bool:
        """Whether it is new, and there is room. A source keeps its place for at least a day."""
        sources = self._sources.get((firm, user), {})
        if not source or source in sources:
            return False
        return len(sources) < SOURCES_MAX or min(sources.values()) < self._clock() - _SOURCE_KEPT_S
