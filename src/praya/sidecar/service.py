"""It is ready while its node is in sync, and has the node take up a renewed certificate."""

import asyncio
from contextlib import closing
from typing import Final

from praya.bus.kafka.admin import LOOK_S
from praya.bus.kafka.security import kafka_files
from praya.bus.log import LogError
from praya.certificates import CertificateFiles, Issue
from praya.runtime.errors import ServiceError
from praya.runtime.service import Service
from praya.sidecar import keystore
from praya.sidecar.node import KafkaNode
from praya.sidecar.settings import SidecarSettings

_RELOAD_S: Final = 30
_PAUSES_AFTER_FAILURE: Final = 15


class Sidecar(Service):
    def __init__(self, settings: SidecarSettings) -> None:
        super().__init__("kafka")
        self._settings = settings
        self._pause_s = settings.look_seconds
        self._problem: str | None = "starting"
        self._stale = self.metrics.gauge(
            "kafka_certificate_stale", "1 until the node has taken up renewed files"
        )

    async def start(self) -> None:
        settings = self._settings
        files = kafka_files(settings)
        if not (files and settings.kafka_cert):
            raise ServiceError("a sidecar needs its node's certificate: set PRAYA_KAFKA_CERT")
        if not (settings.node_broker or settings.node_controller):
            raise ServiceError("set PRAYA_NODE_BROKER, PRAYA_NODE_CONTROLLER or both")
        due = self.metrics.gauge(
            "kafka_restart_due_seconds", "The Unix time by which the node must be restarted"
        )
        due.set_function(lambda: keystore.restart_due_s(settings.node_keystore, files.current()))
        self.spawn(self._watch(self.resources.enter_context(closing(KafkaNode(settings, LOOK_S)))))
        self.spawn(self._keep_renewing(KafkaNode(settings, _RELOAD_S), files))

    def not_ready(self) -> str | None:
        return self._problem

    async def _watch(self, node: KafkaNode) -> None:
        while True:
            before, self._problem = self._problem, await node.problem()
            if self._problem != before:
                self.logger.info(self._problem or "in sync")
            await asyncio.sleep(self._pause_s)

    async def _keep_renewing(self, node: KafkaNode, files: CertificateFiles) -> None:
        taken = None
        while True:
            await asyncio.sleep(self._pause_s)
            issue = files.current()
            # A node that is down writes the keystore for itself, as it starts.
            if issue is taken or (shown := await _shows(node, issue)) is None:
                continue
            started = keystore.started_with(self._settings.node_keystore)
            began_with_it = shown and started == (issue.pems.cert, issue.pems.authority)
            began_with_it &= taken is None
            self._stale.set(not began_with_it)
            if began_with_it or await self._renew(node, issue):
                taken = issue
                self._stale.set(0)
                self.logger.info("the node has the current certificate and authority")
            else:
                # Kafka applies no other change while it reloads.
                await asyncio.sleep(_PAUSES_AFTER_FAILURE * self._pause_s)

    async def _renew(self, node: KafkaNode, issue: Issue) -> bool:
        await keystore.write(self._settings.node_keystore, issue)
        try:
            with closing(node):
                await node.reload_files()
            if await _shows(node, issue):
                return True
            cause = "it has refused them, and its own log says why"
        except (LogError, TimeoutError) as error:
            cause = str(error) or "no answer in time"
        self.logger.error("the node has not taken up the renewed files: %s", cause)
        return False


async def _shows(node: KafkaNode, issue: Issue) -> bool | None:
    """None if the node is down."""
    try:
        return all([await keystore.is_shown_at(at, issue, node.timeout_s) for at in node.listeners])
    except OSError:
        return None
