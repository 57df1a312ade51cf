"""Makes and checks Argon2 hashes, off the event loop."""

import asyncio
import functools
import secrets
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

PASSWORD_LENGTH_MIN = 12
PASSWORD_LENGTH_MAX = 256

_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# One thread, so that a flood of log-ons takes at most one core from the orders.
_hashing = ThreadPoolExecutor(max_workers=1, thread_name_prefix="argon2")


def new_password() -> str:
    return secrets.token_hex(16)


def check_password(password: str) -> None:
    """Raises ValueError, with a sentence, for one that cannot be used."""
    if not PASSWORD_LENGTH_MIN <= len(password) <= PASSWORD_LENGTH_MAX:
        raise ValueError(
            f"a password has {PASSWORD_LENGTH_MIN} to {PASSWORD_LENGTH_MAX} characters"
        )


async def hash_of(password: str) -> str:
    check_password(password)
    return await asyncio.get_running_loop().run_in_executor(_hashing, _hasher.hash, password)


async def matches(digest: str | None, password: str) -> bool:
    """An unknown user, who has no digest, costs as much time as a wrong password."""
    return await asyncio.get_running_loop().run_in_executor(_hashing, _matches, digest, password)


@functools.cache
def _decoy_hash() -> str:
    return _hasher.hash(new_password())


def _matches(digest: str | None, password: str) -> bool:
    decoy = _decoy_hash()
    try:
        return _hasher.verify(digest or decoy, password)
    except (VerificationError, InvalidHashError):
        return False
