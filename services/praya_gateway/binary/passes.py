"""A Login Request has room for 16 characters of any case, which no name and password would fit.
So it shows a pass: 80 random bits that stand for a token."""

import secrets
from base64 import b32encode
from collections import defaultdict, deque
from typing import Final, NamedTuple

from praya.runtime.auth.credentials import TOKENS_PER_USER_MAX
from praya.v1.binary_wire import ShardPass
from praya.v1.gateway_wire import OpenStream
from praya.wire.codes import BAD_TOKEN
from praya.wire.reject import RejectError
from praya.wire.soup import USERNAME_BYTES, LoginRequest
from praya_gateway.core.session import UserSession

_RANDOM_BYTES: Final = 10


class PassTerms(NamedTuple):
    token: str
    opening: OpenStream


class Passes:
    """A pass is good for as long as its token. A user's oldest gives way to its newest."""

    def __init__(self) -> None:
        self._terms: dict[str, PassTerms] = {}
        self._issued: defaultdict[tuple[str, str], deque[str]] = defaultdict(deque)

    def issue(self, who: UserSession, opening: OpenStream) -> ShardPass:
        key = b32encode(secrets.token_bytes(_RANDOM_BYTES)).decode()
        self._terms[key] = PassTerms(who.token, resuming(opening, []))
        issued = self._issued[who.firm, who.user]
        issued.append(key)
        if len(issued) > TOKENS_PER_USER_MAX:
            del self._terms[issued.popleft()]
        return ShardPass(key[:USERNAME_BYTES], key[USERNAME_BYTES:])

    def terms(self, login: LoginRequest) -> PassTerms:
        if terms := self._terms.get((login.username + login.password).upper()):
            return terms
        raise RejectError(BAD_TOKEN, "this gateway knows no such pass: log on, and ask for one")


def resuming(opening: OpenStream, after: list[int]) -> OpenStream:
    """The same options, from another point."""
    options = OpenStream.from_bytes(opening.to_bytes())
    options.after = after
    return options
