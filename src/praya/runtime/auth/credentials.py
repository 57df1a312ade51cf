"""Who may log on: the `credentials` topic, password checks, and the tokens that follow them."""

import asyncio
import contextlib
import secrets
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

from praya.bus import topics
from praya.bus.log import Log, LogError
from praya.runtime.auth import passwords
from praya.runtime.auth.password_checks import Asker, Checks, PasswordQueueFullError, source_of
from praya.runtime.auth.passwords import new_password
from praya.runtime.auth.roster import FAILURES_MAX, STAFF, Roster
from praya.tasks import running
from praya.v1.access_wire import AccessRecord, Attempt, Credential, Membership, PasswordChange
from praya.wire.limits import NAME_LENGTH_MAX

__all__ = [
    "STAFF",
    "Directory",
    "PasswordQueueFullError",
    "SavedToken",
    "Tokens",
    "new_credential",
    "new_password",
]

TOKENS_PER_USER_MAX = 64
TOKEN_LIFETIME_S = 24 * 3600
_LOG_PATIENCE_S = 1.0
_REMEMBERED_MAX = 10_000

SavedToken = tuple[str, str, float]
"""A token, its credential in hex, and when it expires by this machine's monotonic clock."""


async def new_credential(
    firm: str,
    user: str,
    password: str,
    *,
    role: str = "",
    user_type: int = 0,
    one_time: bool = False,
    changed_by: str = "",
    why: str = "",
) -> Credential:
    """Raises ValueError, with a sentence, for a name or password that cannot be used."""
    for name in (user,) if firm == STAFF else (firm, user):
        if not 0 < len(name) <= NAME_LENGTH_MAX or not name.isprintable() or name != name.strip():
            raise ValueError(
                f"a name has 1 to {NAME_LENGTH_MAX} printable characters and no space at either"
                f" end, unlike {name[: NAME_LENGTH_MAX + 1]!r}"
            )
    digest = await passwords.hash_of(password)
    return Credential(firm, user, role, digest, False, changed_by, why, user_type, one_time)


def _count(counts: dict[int, int], key: int) -> int:
    """Gives the count before this one, and forgets the stalest. The key is a hash, since what it
    stands for may be long, or a password."""
    counts[key] = counts.pop(key, 0) + 1
    if len(counts) > _REMEMBERED_MAX:
        del counts[next(iter(counts))]
    return counts[key] - 1


class Directory(Roster):
    """The roster, and the checks of passwords against it. `run` keeps it up with the topic."""

    def __init__(self, log: Log, on_change: Callable[[], None] | None = None) -> None:
        super().__init__()
        self._log = log
        self._on_change = on_change
        self._offset = 0
        self._moved = asyncio.Condition()
        self._checks = Checks()
        # Wrong passwords count here until the log has them, so no flood of guesses outruns it.
        self._unlogged: Counter[tuple[str, str]] = Counter()
        # Names that are nobody's are slowed alike, or the delay would tell who exists.
        self._unknown_failures: dict[int, int] = {}
        self._refuted: dict[int, int] = {}

    async def run(self) -> None:
        async with contextlib.aclosing(self._log.read(topics.CREDENTIALS, self._offset)) as batches:
            async for records in batches:
                for record in records:
                    self.take(record)
                    self._offset = record.offset + 1
                if self._on_change:
                    self._on_change()
                async with self._moved:
                    self._moved.notify_all()

    async def _reach(self, offset: int) -> None:
        async with self._moved:
            await self._moved.wait_for(lambda: self._offset >= offset)

    async def catch_up(self) -> None:
        """Returns once everything that is in the topic now has been read."""
        await self._reach((await self._log.bounds(topics.CREDENTIALS))[1])

    async def put(self, kind: Credential | PasswordChange | Attempt | Membership) -> None:
        """Logs a record, and returns once this directory has it."""
        record = await self._log.append(topics.CREDENTIALS, AccessRecord(kind).to_bytes())
        await self._reach(record.offset + 1)

    async def verify(
        self, firm: str, user: str, password: str, address: str = ""
    ) -> Credential | None:
        """None alike for an unknown or disabled user, and for a wrong password.

        After FAILURES_MAX wrong ones in a row, None is slow to come. A right one never is.
        Raises PasswordQueueFullError.
        """
        if len(password) > passwords.PASSWORD_LENGTH_MAX:
            return None
        source = source_of(address)
        with self._checks.place(self._asker(firm, user, source)):
            # A user who was added a moment ago gets in, and so does a known one if the log is down.
            with contextlib.suppress(LogError, TimeoutError):
                async with asyncio.timeout(_LOG_PATIENCE_S):
                    await self.catch_up()
            known = self.get(firm, user)
            right = await self._matches(firm, user, password, source)
        if known is None or not self.stands(known):
            failures = _count(self._unknown_failures, hash((firm, user)))
        elif right:
            if self._wrong_in_a_row(firm, user) or self.would_remember(firm, user, source):
                await asyncio.shield(self._note(Attempt(firm, user, source=source)))
            return known if self.stands(known) else None
        elif (failures := self._wrong_in_a_row(firm, user)) < FAILURES_MAX:
            await asyncio.shield(self._note(Attempt(firm, user, failed=True)))
        if failures >= FAILURES_MAX:
            await self._checks.hold_back((firm, user))
        return None

    async def _matches(self, firm: str, user: str, password: str, source: str) -> bool:
        """A client that loops with an old password is checked once, and so is in nobody's way."""
        known = self.get(firm, user)
        digest = known.password_hash if known else None
        key = hash((firm, user, digest, password))
        if key not in self._refuted:
            wary = partial(self._is_wary, firm, user, source)
            if await self._checks.matches(self._asker(firm, user, source), digest, password, wary):
                return True
        _count(self._refuted, key)
        return False

    def _asker(self, firm: str, user: str, source: str) -> Asker:
        return Asker(firm, user, source) if self.get(firm, user) else Asker(None, None, source)

    def _wrong_in_a_row(self, firm: str, user: str) -> int:
        return self.failures(firm, user) + self._unlogged[firm, user]

    def _is_wary(self, firm: str, user: str, source: str) -> bool:
        slowed = self._wrong_in_a_row(firm, user) >= FAILURES_MAX
        return slowed and self.is_stranger(firm, user, source)

    def _note(self, attempt: Attempt) -> asyncio.Task[None]:
        async def log_it() -> None:
            try:
                with contextlib.suppress(LogError, TimeoutError):
                    async with asyncio.timeout(_LOG_PATIENCE_S):
                        await self.put(attempt)
                        return
                # While the log is down, a wrong password counts here for a while.
                await asyncio.sleep(_LOG_PATIENCE_S * attempt.failed)
            finally:
                self._unlogged[attempt.firm, attempt.user] -= attempt.failed

        self._unlogged[attempt.firm, attempt.user] += attempt.failed
        return asyncio.create_task(log_it())

    async def change_password(self, verified: Credential, old: str, new: str) -> None:
        """Raises ValueError, with a sentence, or LogError."""
        if new == old:
            raise ValueError("the new password must differ from the old")
        firm, user, digest = verified.firm, verified.user, await passwords.hash_of(new)
        await self.put(PasswordChange(firm, user, verified.password_hash, digest))
        if (self.get(firm, user) or verified).password_hash != digest:
            raise ValueError("the login was changed meanwhile, so this password was not taken")


class Tokens:
    """Stand-ins for checked passwords. A user's oldest gives way to its newest."""

    def __init__(self, directory: Directory, clock: Callable[[], float] = time.monotonic) -> None:
        self._directory = directory
        self._clock = clock
        self._holders: dict[str, tuple[Credential, float]] = {}
        self._issued: dict[tuple[str, str], list[str]] = {}

    def issue(self, credential: Credential) -> str:
        token = secrets.token_urlsafe(32)
        self._hold(token, credential, self._clock() + TOKEN_LIFETIME_S)
        return token

    def save(self) -> list[SavedToken]:
        held = self._holders.items()
        return [(token, holder.to_bytes().hex(), expires) for token, (holder, expires) in held]

    async def restore(self, saved: list[SavedToken]) -> None:
        """Call it before the directory runs. It reads that first, or no token would stand yet."""
        async with running(self._directory.run()):
            await self._directory.catch_up()
        for token, holder, expires in saved:
            self._hold(token, Credential.from_bytes(bytes.fromhex(holder)), expires)

    def _hold(self, token: str, credential: Credential, expires: float) -> None:
        self._holders[token] = credential, expires
        issued = self._issued.setdefault((credential.firm, credential.user), [])
        issued.append(token)
        if len(issued) > TOKENS_PER_USER_MAX:
            self.revoke(issued.pop(0))

    def revoke(self, token: str) -> None:
        self._holders.pop(token, None)

    def holder(self, token: str) -> Credential | None:
        """None once the token has expired, or its user is disabled or has a new password."""
        credential, expires = self._holders.get(token, (None, 0.0))
        if credential and self._clock() < expires and self._directory.stands(credential):
            return credential
        return None
