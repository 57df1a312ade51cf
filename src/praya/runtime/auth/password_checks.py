"""Whose password is checked next, and how long a wrong one waits for its answer.

Nobody is locked out. A guesser and an owner at one address differ only in the password, so there
it is the refusal that waits. At an address that the owner does not use, the next check waits too.
"""

import asyncio
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import Final, NamedTuple

from praya.runtime.auth import passwords
from praya.runtime.auth.queues import Queues, Stacks

CHECKS_WAITING_MAX: Final = 256
DELAY_S = 2.0
"""Short enough for someone who has only mistyped to hear so before a client gives up."""
_DELAYS_MAX: Final = 15
_HELD_PER_DELAY: Final = 20
_HOST_PREFIX: Final = 64


class PasswordQueueFullError(Exception):
    """Too many passwords are waiting to be checked."""


def source_of(address: str) -> str:
    """One IPv6 host may have a whole /64."""
    try:
        host = ip_address(address)
    except ValueError:
        return address
    if isinstance(host, IPv6Address):
        return str(host.ipv4_mapped or IPv6Network((int(host), _HOST_PREFIX), strict=False))
    return str(host)


class Asker(NamedTuple):
    """Names that are nobody's count as one, None, so that making them up gains no turns."""

    firm: str | None
    user: str | None
    source: str


class Checks:
    def __init__(self) -> None:
        self._queues = Queues()
        self._stacks = Stacks()
        self._waiting: Counter[Hashable] = Counter()
        self._held: Counter[Hashable] = Counter()
        self._rests: dict[Asker, asyncio.Event] = {}

    def place(self, asker: Asker) -> AbstractContextManager[None]:
        """Raises PasswordQueueFullError. Nobody else's log-ons can use up an asker's places."""
        if self._waiting[asker] >= CHECKS_WAITING_MAX:
            raise PasswordQueueFullError(
                "too many of this user's log-ons are waiting; try again shortly"
            )
        return _counted(self._waiting, asker)

    async def matches(
        self, asker: Asker, digest: str | None, password: str, wary: Callable[[], bool]
    ) -> bool:
        """Firms take turns, as do addresses, and a firm's users at one address. If `wary()`, a
        wrong password puts off the asker's next, whether or not it waits for the answer.

        An asker's newest goes first, so that an owner does not wait behind a heap of guesses.
        """
        firm, _, source = asker
        async with self._stacks.turn(asker):
            if rest := self._rests.get(asker):
                await rest.wait()
            shared = ("both", firm, source), ("source", source), ("firm", firm), "all"
            async with self._queues.turn(*shared):
                right = await passwords.matches(digest, password)
            if not right and wary():
                self._rests[asker] = asyncio.Event()
                asyncio.get_running_loop().call_later(DELAY_S, self._end_rest, asker)
            return right

    async def hold_back(self, name: Hashable) -> None:
        """Delays a refusal. The more that are held for a name, the longer, so that many guessers
        at once mostly wait here, and not in the owner's queue."""
        delays = min(1 + self._held[name] / _HELD_PER_DELAY, _DELAYS_MAX)
        with _counted(self._held, name):
            await asyncio.sleep(DELAY_S * delays)

    def _end_rest(self, asker: Asker) -> None:
        self._rests.pop(asker).set()


@contextmanager
def _counted(counts: Counter[Hashable], key: Hashable) -> Iterator[None]:
    counts[key] += 1
    try:
        yield
    finally:
        counts[key] -= 1
        if not counts[key]:
            del counts[key]
