"""Tells a request that is sent again from another that only has its id.

The log keeps these digests, so they must never change, nor may the names that go into them.
"""

import hashlib
from typing import Final

from praya.codec import Message
from praya.wire.wording import literal

_INCIDENTAL: Final = ("id", "why", "preview")


def request_fingerprint(request: Message) -> str:
    """A digest of what it asks for, and of its proto message's name."""
    kind = type(request)
    asked = {name: getattr(request, name) for name in kind.FIELDS if name not in _INCIDENTAL}
    return hashlib.sha256(kind.__name__.encode() + kind(**asked).to_bytes()).hexdigest()[:16]


def stable_id(*parts: str | bool) -> str:
    """A digest of the tuple as Python 3.11 prints it."""
    printed = ", ".join(literal(part) if isinstance(part, str) else str(part) for part in parts)
    return hashlib.sha256(f"({printed})".encode()).hexdigest()
