"""Puts the ledger's consumer, the deal files and the gRPC services together."""

import asyncio
import socket
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Final

from praya.bus import topics
from praya.bus.log import Log
from praya.clearing import deal_file, expiry, handoff
from praya.clearing.errors import LedgerError
from praya.clearing.ledger import Ledger
from praya.clearing.statements import margin_calls
from praya.runtime.errors import ServiceError
from praya.runtime.log.bookmarks import keep_marking
from praya.runtime.rpc.peers import peer_server
from praya.runtime.service import Service
from praya.runtime.settings import Port, Settings
from praya_clearing.api import ClearingApi
from praya_clearing.calls import register
from praya_clearing.cancellations import Cancellations
from praya_clearing.claims_api import ClaimsApi
from praya_clearing.consumer import LedgerConsumer
from praya_clearing.flexible_api import FlexibleApi
from praya_clearing.handoff_api import HandoffApi
from praya_clearing.intraday_watch import watch_prices
from praya_clearing.post_trade import PostTradeCommands
from praya_clearing.price_sender import send_prices

LEDGER_FILE: Final = "ledger.sqlite"
DEALS_FOLDER: Final = "deals"
_WATCH_S: Final = 0.25


class ClearingSettings(Settings):
    clearing_port: Port = 7406
    """The gRPC port, which only the gateway and control call."""
    clearing_dir: Path = Path("clearing")
    """The folder that holds `ledger.sqlite` and `deals/`. Each copy of the service needs its
    own."""


class Clearing(Service):
    def __init__(self, settings: ClearingSettings, log: Log) -> None:
        super().__init__("clearing")
        self.deals = settings.clearing_dir / DEALS_FOLDER
        self._settings = settings
        self._log = log
        self._published = self._called_on = 0
        self._held: set[str] = set()
        self._trouble = ""
        self._failures = self.metrics.counter("clearing_file_failures", "Deal files that failed")
        self._calls = self.metrics.gauge("clearing_margin_calls", "Margin calls at the last cut")

    async def start(self) -> None:
        settings, log = self._settings, self._log
        await log.check([topics.events(shard) for shard in range(settings.shards)])
        settings.clearing_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.deals.mkdir(exist_ok=True)
        try:
            ledger = Ledger(settings.clearing_dir / LEDGER_FILE, settings.shards)
        except LedgerError as error:
            raise ServiceError(str(error)) from None
        self.consumer = LedgerConsumer(self, self.resources.enter_context(ledger), log)
        await self.consumer.start()
        self.spawn(self._keep_watch())
        reader = f"clearing@{socket.gethostname()}:{settings.clearing_dir.absolute()}"
        self.spawn(keep_marking(log, reader, lambda: [each.offset for each in self.consumer.saved]))
        commands = PostTradeCommands(self.consumer, log, self.metrics)
        cancellations = Cancellations(self.consumer, commands)
        self.spawn(cancellations.keep_busting())
        for shard, sender in enumerate(commands.senders):
            self.spawn(send_prices(self.consumer, shard, sender, self.metrics))
        self.spawn(watch_prices(self, self.consumer, commands.senders))
        services = (
            ClearingApi(self.consumer, commands).services()
            | ClaimsApi(self.consumer, commands, cancellations).services()
            | FlexibleApi(self.consumer, commands).services()
            | HandoffApi(self.consumer, self.deals).services()
        )
        add_services = partial(register, services=services, consumer=self.consumer)
        self.port = await self.resources.enter_async_context(
            peer_server(self, settings, settings.clearing_port, add_services, list(services))
        )

    def not_ready(self) -> str | None:
        return self.consumer.not_ready()

    def saved_offset(self, shard: int) -> int:
        """The first event record that a restart would need."""
        return self.consumer.saved[shard].offset

    async def _keep_watch(self) -> None:
        reviewed = -1
        while True:
            if self.consumer.caught_up:
                await self._publish()
                if reviewed != self.consumer.changes:
                    reviewed = self.consumer.changes
                    await self._review()
            await asyncio.sleep(_WATCH_S)

    async def _publish(self) -> None:
        """Writes each deal file that is due. One that is there already would come out the same."""
        if self.consumer.ledger.last_day == self._published:
            return
        async with self.consumer.reading() as ledger:
            last_day, due = ledger.last_day, deal_file.editions(ledger, self._published)
        try:
            for edition in due:
                if not (self.deals / edition.name).exists():
                    await self._write(edition)
        except OSError as error:
            self._failures.inc()
            if self._trouble != str(error):
                self._trouble = str(error)
                self.logger.error("a deal file cannot be written, and is tried again: %s", error)
        else:
            self._published, self._trouble = last_day, ""
            self.metrics.gauge("clearing_day", "The last deal file's date").set(last_day)

    async def _write(self, edition: deal_file.Edition) -> None:
        pages = deal_file.render(edition, deal_file.standing_deals(self.consumer.ledger, edition))
        with closing(deal_file.write_atomically(self.deals / edition.name, pages)) as steps:
            while True:
                async with self.consumer.reading():
                    if not next(steps, False):
                        break
                await asyncio.sleep(0)
        self.logger.info("wrote %s", edition.name)

    async def _review(self) -> None:
        gauge = self.metrics.gauge
        async with self.consumer.reading() as ledger:
            held = {
                f"the settlement of {each.product} {each.month} is held for {each.held_for}"
                for books in ledger.shards
                for each in expiry.held(books)
            }
            if ledger.last_day != self._called_on:
                self._called_on = ledger.last_day
                calls = margin_calls(ledger, "", max(ledger.days(), default=0))
                self._calls.set(sum(each.call != "0.00" for each in calls))
            waiting = sum(books.sequence - handoff.furthest(books) for books in ledger.shards)
        for alert in sorted(held - self._held):
            self.logger.error("%s", alert)
        self._held = held
        gauge("clearing_settlements_held", "Months whose positions lack a price").set(len(held))
        gauge("clearing_unacknowledged", "Handoff messages not yet acknowledged").set(waiting)
