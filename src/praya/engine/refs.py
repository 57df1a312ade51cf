"""The refs that a firm has used today.

A Python set of tens of millions of strings would take gigabytes, and stall the shard each time it
grew or was saved. This one keeps its text in one buffer, which is also its snapshot, and finds it
through many small hash tables that grow at different moments.
"""

from typing import Final, final

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i64

from praya.wire.primitives import ITEM, next_item, write_bytes

_TABLES: Final = 64
# A slot is 0, or 28 bits of a ref's hash above one more than the ref's position in the buffer.
_POSITION_BITS: Final = 35
_POSITION_MASK: Final = (1 << _POSITION_BITS) - 1
_HASH_MASK: Final = (1 << 28) - 1
_WORD_MASK: Final = (1 << 62) - 1
# It differs from one process to the next, so nobody can choose refs that crowd one slot. It decides
# only which slot a ref has, never an outcome.
_SEED: Final[i64] = hash("refs") & _WORD_MASK


def _hash(ref: bytes) -> i64:
    """Quicker than `hash`, whose result seldom fits an unboxed integer."""
    hashed = _SEED
    size: i64 = len(ref)
    for index in range(size):
        hashed = ((hashed ^ i64(ref[index])) * 0x1E37_79B9_7F4A_7C15) & _WORD_MASK
    return hashed >> 28


@final
class _Table:
    def __init__(self, percent_full_max: i64) -> None:
        self.slots = vec[i64]([0] * 8)
        self.used: i64 = 0
        self.percent_full_max = percent_full_max

    def grow(self) -> None:
        size: i64 = len(self.slots) * 4
        slots = vec[i64]([0] * size)
        for slot in self.slots:
            if slot:
                index = (slot >> _POSITION_BITS) & (size - 1)
                while slots[index]:
                    index = (index + 1) & (size - 1)
                slots[index] = slot
        self.slots = slots


@final
class RefSet:
    def __init__(self, saved: bytes = b"") -> None:
        self._text = BytesWriter()
        self._tables = [_Table(40 + index // 2) for index in range(_TABLES)]
        at: i64 = 0
        end: i64 = len(saved)
        while at < end:
            start, at = next_item(saved, at, end)
            self.add(saved[start:at])

    def to_bytes(self) -> bytes:
        return self._text.getvalue()

    def add(self, ref: bytes) -> bool:
        """False if it was there already."""
        return not self._find(ref, True)

    def has(self, ref: bytes) -> bool:
        return self._find(ref, False)

    def _find(self, ref: bytes, keep: bool) -> bool:
        hashed = _hash(ref)
        table = self._tables[hashed & (_TABLES - 1)]
        tag = (hashed >> 6) & _HASH_MASK
        position: i64 = len(self._text)
        write_bytes(self._text, ITEM, ref)
        slots = table.slots
        size: i64 = len(slots)
        index = tag & (size - 1)
        while slot := slots[index]:
            if slot >> _POSITION_BITS == tag and self._same((slot & _POSITION_MASK) - 1, position):
                self._text.truncate(position)
                return True
            index = (index + 1) & (size - 1)
        if keep:
            slots[index] = tag << _POSITION_BITS | (position + 1)
            table.used += 1
            if table.used * 100 > size * table.percent_full_max:
                table.grow()
        else:
            self._text.truncate(position)
        return False

    def _same(self, earlier: i64, last: i64) -> bool:
        text = self._text
        return all(
            text[earlier + offset] == text[last + offset] for offset in range(len(text) - last)
        )
