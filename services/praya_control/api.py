"""The calls of `praya.v1.ControlService` that need a signed-in person, for either door."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Final, TypeAlias

from praya.bus.log import Log
from praya.codec import Message
from praya.runtime.auth.credentials import STAFF, Directory
from praya.runtime.log.sessions import read_sessions
from praya.runtime.rpc.peers import Caller
from praya.runtime.settings import Settings
from praya.v1 import control_wire as wire
from praya.v1.access_wire import Credential
from praya.v1.oversight_wire import ListReportsRequest
from praya_control.audit.audit_log import AuditLog
from praya_control.audit.past_reports import find_reports
from praya_control.commands.processor import CommandProcessor
from praya_control.health import check_health
from praya_control.users.people import everyone

_PAGE_ENTRIES_MAX: Final = 200

Method: TypeAlias = Callable[[Credential, bytes], Awaitable[Message]]


def caller_for(person: Credential) -> Caller:
    return Caller(STAFF, person.user, role=person.role)


@dataclass
class ControlApi:
    settings: Settings
    log: Log
    shards: int
    audit_log: AuditLog
    directory: Directory
    processor: CommandProcessor

    @cached_property
    def methods(self) -> dict[str, Method]:
        """Each may raise MalformedError or LogError."""
        return {
            "Perform": self._perform,
            "GetVenue": self._get_venue,
            "ListUsers": self._list_users,
            "ListAudit": self._list_audit,
            "ListMembers": self._list_members,
            "ListSessions": self._list_sessions,
            "ListReports": self._list_reports,
            "GetHealth": self._get_health,
        }

    async def _perform(self, person: Credential, data: bytes) -> Message:
        return await self.processor.perform(person, wire.PerformRequest.from_bytes(data))

    async def _get_venue(self, person: Credential, _: bytes) -> Message:
        await self.audit_log.catch_up()
        return wire.GetVenueResponse(
            wire.Person(STAFF, person.user, person.role),
            self.processor.clock.production,
            self.shards,
            await self.processor.clock.time_ms(),
            self.audit_log.speed,
        )

    async def _list_users(self, *_: object) -> Message:
        await self.directory.catch_up()
        return wire.ListUsersResponse(everyone(self.directory))

    async def _list_audit(self, _: Credential, data: bytes) -> Message:
        request = wire.ListAuditRequest.from_bytes(data)
        await self.audit_log.catch_up()
        entries = [
            entry
            for entry in self.audit_log.entries.values()
            if request.staff in ("", entry.staff)
            and (request.before <= 0 or entry.number < request.before)
        ]
        limit = request.limit if 0 < request.limit < _PAGE_ENTRIES_MAX else _PAGE_ENTRIES_MAX
        return wire.ListAuditResponse(entries[-limit:])

    async def _list_members(self, *_: object) -> Message:
        await self.directory.catch_up()
        return wire.ListMembersResponse(self.directory.membership.firms)

    async def _list_sessions(self, *_: object) -> Message:
        return wire.ListSessionsResponse(await read_sessions(self.log))

    async def _list_reports(self, _: Credential, data: bytes) -> Message:
        return await find_reports(self.log, self.shards, ListReportsRequest.from_bytes(data))

    async def _get_health(self, person: Credential, _: bytes) -> Message:
        return await check_health(self.log, self.shards, self.settings, caller_for(person))
