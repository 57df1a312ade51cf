"""A client of the control service, for the exchange's staff.

async with StaffClient("127.0.0.1:7401", "admin", password) as staff:
    preview = await staff.perform(Suspend("FEM"), "a disorderly market", preview=True)
    await staff.perform(Suspend("FEM"), "a disorderly market")
"""

import asyncio
import uuid
from collections.abc import AsyncGenerator, Callable
from pathlib import Path
from typing import Final, Self, TypeAlias

import grpc

from praya.client.dialer import CODE_KEY, method_path
from praya.client.logins import LoginsError, read_logins
from praya.client.tls import Tls, channel_credentials
from praya.codec import Message
from praya.tasks import retry
from praya.v1 import control_wire as control
from praya.v1 import staff_wire as staff
from praya.v1.access_wire import Firm, GatewaySessions
from praya.v1.log_wire import SetClock

VenueAction: TypeAlias = (
    SetClock
    | control.AddPerson
    | control.RemovePerson
    | control.ResetPassword
    | control.UnlockPerson
    | control.ApplyMembers
)
Action: TypeAlias = staff.ActAction | VenueAction

_SERVICE: Final = "/praya.v1.ControlService/"
_RETRY_S: Final = 0.1
_CHANNEL_OPTIONS: Final = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", 64 * 1024 * 1024),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
)


class StaffError(Exception):
    """A call failed; the message says why."""


class RefusedError(StaffError):
    """The exchange refused an instruction, which changed nothing."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(f"{message} ({code})")
        self.code = code
        self.message = message


class NoAnswerError(StaffError):
    """The instruction may yet take effect. The audit trail has its outcome, under `id`."""

    def __init__(self, message: str, instruction_id: str) -> None:
        super().__init__(message)
        self.id = instruction_id


def staff_error(error: grpc.aio.AioRpcError) -> StaffError:
    code = (error.trailing_metadata() or grpc.aio.Metadata()).get(CODE_KEY)
    message = error.details() or "no reason was given"
    return RefusedError(str(code), message) if code else StaffError(message)


class StaffClient:
    """Signs in when it has to, and rides out a restart of the service within `timeout` seconds."""

    def __init__(
        self, address: str, user: str, password: str, *, timeout: float = 15.0, tls: Tls = None
    ) -> None:
        self.address = address
        self.user = user
        self._password = password
        self._timeout = timeout
        self._token = ""
        self._secure = channel_credentials(tls)
        self._channel = (
            grpc.aio.secure_channel(address, self._secure, _CHANNEL_OPTIONS)
            if self._secure
            else grpc.aio.insecure_channel(address, _CHANNEL_OPTIONS)
        )

    @classmethod
    def from_logins(
        cls, path: Path | str, user: str | None = None, *, timeout: float = 15.0
    ) -> Self:
        """As `user`, or as the first member of staff in a data folder's logins file."""
        logins = read_logins(path)
        if (login := logins.staff_member(user)) is None:
            raise LoginsError(f"{path} has no login for {user or 'a member of staff'}")
        return cls(logins.control, login.user, login.password, timeout=timeout, tls=logins.tls_ca)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def perform(
        self,
        action: Action,
        why: str,
        *,
        preview: bool = False,
        password: str = "",
        one_time: bool = False,
        instruction_id: str = "",
    ) -> control.PerformResponse:
        """Raises RefusedError or NoAnswerError. `password` is for the person added or reset.
        With `one_time`, it or those that ApplyMembers issues must be changed before use."""
        kind = action if isinstance(action, VenueAction) else staff.Act(action=action)
        request = control.PerformRequest(
            instruction_id or uuid.uuid4().hex,
            why,
            preview,
            control.Instruction(kind),
            password,
            one_time,
        )
        try:
            response = control.PerformResponse.from_bytes(await self._call("Perform", request))
        except TimeoutError:
            silence = f"the exchange gave no answer in {self._timeout:g} s"
            if preview:
                raise StaffError(f"{silence}; nothing was changed") from None
            raise NoAnswerError(
                f"{silence}, and may yet carry out instruction {request.id}; see the audit trail",
                request.id,
            ) from None
        if response.rejection:
            raise RefusedError(response.rejection.code, response.rejection.message)
        return response

    async def venue(self) -> control.GetVenueResponse:
        data = await self.call("GetVenue", control.GetVenueRequest())
        return control.GetVenueResponse.from_bytes(data)

    async def users(self) -> list[control.Person]:
        data = await self.call("ListUsers", control.ListUsersRequest())
        return control.ListUsersResponse.from_bytes(data).people

    async def members(self) -> list[Firm]:
        data = await self.call("ListMembers", control.ListMembersRequest())
        return control.ListMembersResponse.from_bytes(data).firms

    async def sessions(self) -> list[GatewaySessions]:
        data = await self.call("ListSessions", control.ListSessionsRequest())
        return control.ListSessionsResponse.from_bytes(data).gateways

    async def change_password(self, new_password: str) -> None:
        """Works with a one-time password too. It is sent once."""
        request = control.ChangeStaffPasswordRequest(self.user, self._password, new_password)
        try:
            async with asyncio.timeout(self._timeout):
                await self._send("ChangeStaffPassword", request)
        except TimeoutError:
            raise self._silence() from None
        except grpc.aio.AioRpcError as error:
            silent = error.code() == grpc.StatusCode.UNAVAILABLE
            raise (self._silence() if silent else staff_error(error)) from None
        self._password, self._token = new_password, ""

    def _silence(self) -> StaffError:
        how = "with a certificate that is trusted" if self._secure else "without TLS"
        return StaffError(f"no control service answers at {self.address} {how}")

    async def audit(self, limit: int = 50, by: str = "") -> list[control.AuditEntry]:
        """The last `limit` entries, oldest first."""
        entries: list[control.AuditEntry] = []
        while len(entries) < limit:
            before = entries[0].number if entries else 0
            request = control.ListAuditRequest(by, before, limit - len(entries))
            page = control.ListAuditResponse.from_bytes(await self.call("ListAudit", request))
            if not page.entries:
                break
            entries[:0] = page.entries
        return entries

    async def call(self, method: str, request: Message) -> bytes:
        """Calls a service behind control, as `praya.v1.Service/Method`. It is sent again if the
        line fails, so it must be safe to repeat. Raises RefusedError or StaffError."""
        try:
            return await self._call(method, request)
        except TimeoutError:
            raise StaffError(f"the exchange gave no answer in {self._timeout:g} s") from None

    async def stream(self, method: str) -> "grpc.aio.StreamStreamCall[bytes, bytes]":
        """Starts a streaming call behind control, to `write` to and `read` from. It is not tried
        again; `staff_error` words the AioRpcError with which it fails."""
        await self.venue()
        start: grpc.aio.StreamStreamMultiCallable[bytes, bytes]
        start = self._channel.stream_stream(method_path(method, _SERVICE))
        return start(metadata=(("authorization", f"Bearer {self._token}"),))

    async def follow(
        self, method: str, request: Callable[[], Message]
    ) -> AsyncGenerator[bytes, None]:
        """As `call`, for a stream of responses, but a line that fails raises StaffError."""
        call = await self.stream(method)
        try:
            await call.write(request().to_bytes())
            await call.done_writing()
            async for data in call:
                yield data
        except grpc.aio.AioRpcError as error:
            raise staff_error(error) from None
        finally:
            call.cancel()

    async def _call(self, method: str, request: Message) -> bytes:
        """Raises TimeoutError only if the request may have arrived."""
        if not self._token:
            try:
                async with asyncio.timeout(self._timeout):
                    await self._sign_in()
            except (grpc.aio.AioRpcError, TimeoutError):
                raise self._silence() from None

        async def attempt() -> bytes:
            if not self._token:
                await self._sign_in()
            return await self._send(method, request)

        def check_status(error: grpc.aio.AioRpcError, _: float) -> None:
            if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                self._token = ""
            elif error.code() not in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED):
                raise staff_error(error) from None

        async with asyncio.timeout(self._timeout):
            return await retry(
                attempt, grpc.aio.AioRpcError, pause_s=_RETRY_S, before_pause=check_status
            )

    async def _sign_in(self) -> None:
        try:
            data = await self._send("SignIn", control.SignInRequest(self.user, self._password))
        except grpc.aio.AioRpcError as error:
            if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                raise StaffError(error.details()) from None
            raise
        self._token = control.SignInResponse.from_bytes(data).token

    async def _send(self, method: str, request: Message) -> bytes:
        call: grpc.aio.UnaryUnaryMultiCallable[bytes, bytes]
        call = self._channel.unary_unary(method_path(method, _SERVICE))
        metadata = (("authorization", f"Bearer {self._token}"),)
        return await call(request.to_bytes(), metadata=metadata)
