"""A sorted container for one side's price levels. It knows nothing of the orders in them."""

from typing import Final, Generic, TypeVar, final

from librt.vecs import append, pop, vec
from mypy_extensions import i64, mypyc_attr

_PAGE_LEVELS_MAX: Final = 128


@mypyc_attr(acyclic=True)
class Rung:
    """What a ladder reads of a level. One with no quantity is idle."""

    def __init__(self, price: i64) -> None:
        self.price = price
        self.qty: i64 = 0


L = TypeVar("L", bound=Rung)


@final
class _Page(Generic[L]):
    """A search reads only the keys, which lie side by side. The levels are all over memory."""

    def __init__(self, keys: vec[i64], levels: list[L]) -> None:
        self.keys = keys
        self.levels = levels


@final
class Ladder(Generic[L]):
    """Levels, worst first. They are in pages, so that a new one moves only a few of the others.

    A level's key is `sign * price`, so a better one has a larger key.
    """

    def __init__(self, sign: i64) -> None:
        self._sign = sign
        self.size: i64 = 0
        self._top: _Page[L] = _Page(vec[i64](), [])
        self._pages = [self._top]
        # The last key of every page but the top one.
        self._bounds = vec[i64]()

    def busy_levels(self) -> list[L]:
        """The levels that have orders, worst first."""
        return [level for page in self._pages for level in page.levels if level.qty]

    def drop_idle(self) -> None:
        levels = self.busy_levels()
        self._top = _Page(vec[i64](), [])
        self._pages, self._bounds, self.size = [self._top], vec[i64](), 0
        for level in levels:
            self.push(level)

    def worst(self) -> L:
        return self._pages[0].levels[0]

    def best(self) -> L | None:
        return self._top.levels[-1] if self.size else None

    def at(self, price: i64) -> L | None:
        key = self._sign * price
        page = self._pages[_place(self._bounds, key)]
        index = _place(page.keys, key)
        return page.levels[index] if index < len(page.keys) and page.keys[index] == key else None

    def behind(self, price: i64) -> L | None:
        """The next worse level that has orders."""
        key = self._sign * price
        number = _place(self._bounds, key)
        levels = self._pages[number].levels
        index = _place(self._pages[number].keys, key)
        while index or number:
            if not index:
                number -= 1
                levels = self._pages[number].levels
                index = len(levels)
            index -= 1
            if levels[index].qty:
                return levels[index]
        return None

    def push(self, level: L) -> None:
        """Adds a level that is better than all the others."""
        top = self._top
        top.keys = append(top.keys, self._sign * level.price)
        top.levels.append(level)
        self.size += 1
        if len(top.keys) > _PAGE_LEVELS_MAX:
            self._split(len(self._bounds))

    def pop(self) -> None:
        """Drops the best."""
        top = self._top
        top.keys = pop(top.keys)[0]
        top.levels.pop()
        self.size -= 1
        if not len(top.keys) and self.size:
            self._bounds = pop(self._bounds)[0]
            self._pages.pop()
            self._top = self._pages[-1]

    def insert(self, level: L) -> None:
        """Adds a level at a new price behind the best."""
        key = self._sign * level.price
        number = _place(self._bounds, key)
        page = self._pages[number]
        index = _place(page.keys, key)
        page.keys = _inserted(page.keys, index, key)
        page.levels.insert(index, level)
        self.size += 1
        if len(page.keys) > _PAGE_LEVELS_MAX:
            self._split(number)

    def _split(self, number: i64) -> None:
        page, half = self._pages[number], _PAGE_LEVELS_MAX // 2
        self._pages.insert(number, _Page(page.keys[:half], page.levels[:half]))
        self._bounds = _inserted(self._bounds, number, page.keys[half - 1])
        page.keys = page.keys[half:]
        del page.levels[:half]


def _place(keys: vec[i64], key: i64) -> i64:
    """How many of the keys are below this one."""
    low: i64 = 0
    high = len(keys)
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low


def _inserted(keys: vec[i64], index: i64, key: i64) -> vec[i64]:
    keys = append(keys, key)
    at = len(keys) - 1
    while at > index:
        keys[at] = keys[at - 1]
        at -= 1
    keys[index] = key
    return keys
