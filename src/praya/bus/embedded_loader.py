"""Loads an embedded log. A file beside it keeps services out until the last record is in."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from praya.bus.embedded import RESTORING, EmbeddedLog
from praya.bus.loading import Loader
from praya.bus.log import LogError, Record


class EmbeddedLoader(Loader):
    log: EmbeddedLog

    def __init__(self, log: EmbeddedLog, folder: Path) -> None:
        self.log = log
        self._sign = folder / RESTORING

    @classmethod
    async def open(cls, folder: Path) -> Self:
        return cls(await EmbeddedLog.open(folder, loading=True), folder)

    async def is_in_use(self, topic: str) -> bool:
        try:
            await self.log.check([topic])
        except LogError:
            return False
        return not self._sign.exists()

    async def begin(self, topics: Sequence[str]) -> None:
        if topics:
            self._sign.touch()
            await self.log.create(topics)

    async def start_at(self, topic: str, offset: int) -> None:
        await self.log.start_at(topic, offset)

    async def load(self, topic: str, records: Sequence[Record]) -> None:
        await self.log.load(topic, records)

    async def finish(self, topics: Sequence[str]) -> None:
        self._sign.unlink(missing_ok=True)
