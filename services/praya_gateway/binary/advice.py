"""The gateway's messages other than reports, each small enough for a packet."""

from collections.abc import Iterator
from typing import Final

from librt.strings import BytesWriter

from praya.v1.binary_layout import AnyAdvice, advice_type, pack_advice
from praya.v1.gateway_wire import Overloaded, Routing
from praya.wire import soup

_NUMBERS_MAX: Final = 2048


def as_sequenced(advice: AnyAdvice) -> bytes:
    """For a combined session."""
    out = BytesWriter()
    for part in _parts(advice):
        start = soup.open_packet(out, soup.SEQUENCED)
        out.append(advice_type(part))
        pack_advice(out, part)
        soup.close_packet(out, start)
    return out.getvalue()


def as_debug(advice: AnyAdvice) -> bytes:
    """For a shard session, in which only reports may take a sequence number."""
    return b"".join(soup.debug(repr(part)) for part in _parts(advice))


def _parts(advice: AnyAdvice) -> Iterator[AnyAdvice]:
    if isinstance(advice, Routing):
        yield from advice.routes
        yield Routing(advice.shards)
    elif isinstance(advice, Overloaded):
        for start in range(0, len(advice.numbers), _NUMBERS_MAX):
            numbers = advice.numbers[start : start + _NUMBERS_MAX]
            yield Overloaded(advice.shard, advice.stream, numbers, advice.rejection)
    else:
        yield advice
