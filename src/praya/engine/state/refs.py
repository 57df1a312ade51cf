"""The refs that a firm has used today.

A Python set of tens of millions of strings would take gigabytes, and stall the shard each time it
grew or was saved. This one keeps its text in one buffer, which is also its snapshot, and finds it
through many small hash tables that grow at different moments.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_u32_le
from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from praya.codec import ITEM, next_item, write_bytes

_TABLES: Final = 64
# A slot is 0, or 28 bits of a ref's hash above one more than the ref's position in the buffer.
_POSITION_BITS: Final = 35
_POSITION_MASK: Final = (1 << _POSITION_BITS) - 1
_HASH_MASK: Final = (1 << 28) - 1
_WORD_MASK: Final = (1 << 62) - 1
# It differs from one process to the next, so nobody can choose refs that crowd one slot. It decides
# only which slot a ref has, never an outcome.
_SEED: Final[i64] = hash("refs") & _WORD_MASK


def hash_ref(ref: bytes) -> i64:
    """34 bits. Most refs are counters, so those that differ only in their last byte get hashes
    that are neighbours, and share a cache line."""
    last: i64 = len(ref) - 1
    hashed = _SEED ^ last << 32
    if last < 4:
        for index in range(last):
            hashed = _mix(hashed, ref[index])
    else:
        for index in range(0, last - 4, 4):
            hashed = _mix(hashed, i64(read_u32_le(ref, index)))
        hashed = _mix(hashed, i64(read_u32_le(ref, last - 4)))
    if last < 0:
        return hashed >> 28 & _HASH_MASK
    return (hashed >> 28) ^ i64(ref[last])


def _mix(hashed: i64, word: i64) -> i64:
    return ((hashed ^ hashed >> 31 ^ word) * 0x1E37_79B9_7F4A_7C15) & _WORD_MASK


@final
@mypyc_attr(acyclic=True)
class _RefTable:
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
        self._tables = vec[_RefTable]([_RefTable(30 + index // 2) for index in range(_TABLES)])
        at: i64 = 0
        end: i64 = len(saved)
        while at < end:
            start, at = next_item(saved, at, end)
            ref = saved[start:at]
            self.add(ref, hash_ref(ref))

    def to_bytes(self) -> bytes:
        return self._text.getvalue()

    def add(self, ref: bytes, hashed: i64) -> bool:
        """False if it was there already."""
        return not self._find(ref, hashed, True)

    def has(self, ref: bytes) -> bool:
        return self._find(ref, hash_ref(ref), False)

    def _find(self, ref: bytes, hashed: i64, keep: bool) -> bool:
        table = self._tables[hashed >> 28]
        tag = hashed & _HASH_MASK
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
