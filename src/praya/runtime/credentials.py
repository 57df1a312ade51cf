"""Who may log on: the `credentials` topic, password checks, and the tokens that follow them."""

import asyncio
import contextlib
import functools
import logging
import secrets
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from praya.bus import topics
from praya.bus.log import Log, LogError, Record
from praya.v1.access_wire import Credential
from praya.wire.limits import NAME_LENGTH_MAX
from praya.wire.primitives import MalformedError

STAFF = ""
"""The firm of a member of staff."""

PASSWORD_LENGTH_MIN = 12
PASSWORD_LENGTH_MAX = 256
CHECKS_WAITING_MAX = 256
TOKENS_PER_USER_MAX = 64
TOKEN_LIFETIME_S = 24 * 3600
_CATCH_UP_S = 1.0

_logger = logging.getLogger(__name__)
_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# One thread, so that a flood of log-ons takes at most one core from the orders.
_hashing = ThreadPoolExecutor(max_workers=1, thread_name_prefix="argon2")


class BusyError(Exception):
    """Too many passwords are waiting to be checked."""


def new_password() -> str:
    return secrets.token_hex(16)


async def new_credential(
    firm: str,
    user: str,
    password: str,
    *,
    role: str = "",
    user_type: int = 0,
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
    if not PASSWORD_LENGTH_MIN <= len(password) <= PASSWORD_LENGTH_MAX:
        raise ValueError(
            f"a password has {PASSWORD_LENGTH_MIN} to {PASSWORD_LENGTH_MAX} characters"
        )
    digest = await asyncio.get_running_loop().run_in_executor(_hashing, _hasher.hash, password)
    return Credential(firm, user, role, digest, changed_by=changed_by, why=why, type=user_type)


@functools.cache
def _decoy_hash() -> str:
    return _hasher.hash(new_password())


def _matches(digest: str | None, password: str) -> bool:
    """An unknown user costs as much time as a wrong password."""
    decoy = _decoy_hash()
    try:
        return _hasher.verify(digest or decoy, password)
    except (VerificationError, InvalidHashError):
        return False


class Directory:
    """The latest credential of each user. `run` keeps it up with the topic."""

    def __init__(self, log: Log, on_change: Callable[[Credential], None] | None = None) -> None:
        self._log = log
        self._on_change = on_change
        self._credentials: dict[tuple[str, str], Credential] = {}
        self._offset = 0
        self._moved = asyncio.Condition()
        self._checks_waiting = 0

    async def run(self) -> None:
        async with contextlib.aclosing(self._log.read(topics.CREDENTIALS, self._offset)) as batches:
            async for records in batches:
                for record in records:
                    self._take(record)
                async with self._moved:
                    self._moved.notify_all()

    def _take(self, record: Record) -> None:
        self._offset = record.offset + 1
        try:
            credential = Credential.from_bytes(record.value)
        except MalformedError:
            _logger.warning("record %d of the credentials topic cannot be read", record.offset)
            return
        self._credentials[credential.firm, credential.user] = credential
        if self._on_change:
            self._on_change(credential)

    async def _reach(self, offset: int) -> None:
        async with self._moved:
            await self._moved.wait_for(lambda: self._offset >= offset)

    async def catch_up(self) -> None:
        """Returns once everything that is in the topic now has been read."""
        await self._reach((await self._log.bounds(topics.CREDENTIALS))[1])

    async def put(self, credential: Credential) -> None:
        """Logs a credential, and returns once this directory has it."""
        record = await self._log.append(topics.CREDENTIALS, credential.to_bytes())
        await self._reach(record.offset + 1)

    def get(self, firm: str, user: str) -> Credential | None:
        return self._credentials.get((firm, user))

    def all(self) -> list[Credential]:
        return [self._credentials[key] for key in sorted(self._credentials)]

    def stands(self, credential: Credential) -> bool:
        """Whether a log-on made with `credential` is still good."""
        latest = self.get(credential.firm, credential.user)
        return (
            latest is not None
            and not latest.disabled
            and (latest.password_hash, latest.role) == (credential.password_hash, credential.role)
        )

    async def verify(self, firm: str, user: str, password: str) -> Credential | None:
        """None alike for an unknown user, a disabled one and a wrong password."""
        if len(password) > PASSWORD_LENGTH_MAX:
            return None
        if self._checks_waiting >= CHECKS_WAITING_MAX:
            raise BusyError("too many log-ons are waiting; try again shortly")
        self._checks_waiting += 1
        try:
            # A user who was added a moment ago gets in, and so does a known one if the log is down.
            with contextlib.suppress(LogError, TimeoutError):
                async with asyncio.timeout(_CATCH_UP_S):
                    await self.catch_up()
            credential = self.get(firm, user)
            digest = credential.password_hash if credential else None
            loop = asyncio.get_running_loop()
            matches = await loop.run_in_executor(_hashing, _matches, digest, password)
        finally:
            self._checks_waiting -= 1
        return credential if matches and credential and self.stands(credential) else None


class Tokens:
    """Stand-ins for checked passwords. A user's oldest gives way to its newest."""

    def __init__(self, directory: Directory, clock: Callable[[], float] = time.monotonic) -> None:
        self._directory = directory
        self._clock = clock
        self._holders: dict[str, tuple[Credential, float]] = {}
        self._issued: dict[tuple[str, str], list[str]] = {}

    def issue(self, credential: Credential) -> str:
        token = secrets.token_urlsafe(32)
        self._holders[token] = credential, self._clock() + TOKEN_LIFETIME_S
        issued = self._issued.setdefault((credential.firm, credential.user), [])
        issued.append(token)
        if len(issued) > TOKENS_PER_USER_MAX:
            del self._holders[issued.pop(0)]
        return token

    def holder(self, token: str) -> Credential | None:
        """None once the token has expired, or its user is disabled or has a new password."""
        credential, expires = self._holders.get(token, (None, 0.0))
        if credential and self._clock() < expires and self._directory.stands(credential):
            return credential
        return None
