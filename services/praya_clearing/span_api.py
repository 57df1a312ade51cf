"""Serves each cleared day's SPAN file."""

import asyncio
from typing import Final

from praya.clearing import risk_parameters
from praya.clearing.statements import check_day
from praya.codec import Message
from praya.pricing import span_file
from praya.runtime.rpc.handlers import Context
from praya.runtime.rpc.peers import Caller
from praya.v1.clearing_wire import ReadSpanFileRequest, ReadSpanFileResponse
from praya.wire import codes
from praya.wire.reject import RejectError
from praya.wire.units import to_date
from praya_clearing.consumer import LedgerConsumer

_PIECE_BYTES: Final = 512 * 1024
_FILES_KEPT: Final = 3


class SpanFiles:
    def __init__(self, consumer: LedgerConsumer) -> None:
        self._consumer = consumer
        self._files: dict[int, asyncio.Task[bytes]] = {}
        self._turn = asyncio.Lock()

    async def read(self, _caller: Caller, data: bytes, _: Context) -> Message:
        request = ReadSpanFileRequest.from_bytes(data)
        async with self._consumer.reading() as ledger:
            date = check_day(ledger, request.date)
            if date not in self._files:
                self._start(date, risk_parameters.kept(ledger.db, date))
            making = self._files[date]
        # A caller that gives up and tries again finds the work done.
        file = await asyncio.shield(making)
        start = max(request.offset, 0)
        return ReadSpanFileResponse(date, file[start : start + _PIECE_BYTES], len(file))

    def _start(self, date: int, days: list[str]) -> None:
        if not days:
            raise RejectError(
                codes.WRONG_STATE,
                f"{to_date(date)} has no SPAN file: there is one for each of the last "
                f"{risk_parameters.DAYS_KEPT} days that were cleared under version 3 of the rules",
            )
        if len(self._files) >= _FILES_KEPT:
            self._files.pop(next(iter(self._files)))
        self._files[date] = asyncio.create_task(self._make(date, days))

    async def _make(self, date: int, days: list[str]) -> bytes:
        async with self._turn:
            return await asyncio.to_thread(
                lambda: span_file.write(date, risk_parameters.restore(days))
            )
