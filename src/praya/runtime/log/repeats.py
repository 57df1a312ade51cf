"""Tells a request that is sent again from another that only has its id."""

import hashlib
from typing import Final

from praya.wire.primitives import Message

_INCIDENTAL: Final = ("id", "why", "preview")


def request_fingerprint(request: Message) -> str:
    """A digest of what it asks for. It is kept in the log, so it must never change."""
    kind = type(request)
    asked = {name: getattr(request, name) for name in kind.FIELDS if name not in _INCIDENTAL}
    return hashlib.sha256(kind.__name__.encode() + kind(**asked).to_bytes()).hexdigest()[:16]
