"""The commands of `praya admin` as the staff console's forms, with the same checks and words."""

import inspect
import tempfile
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Final, NamedTuple

from praya.cli.admin import app
from praya.cli.admin.command import DEFINITIONS, AdminOptions, Body
from praya.cli.admin.inputs import Input
from praya.cli.admin.session import AdminSession
from praya.cli.admin.show import COMMANDS
from praya.cli.prompts import NEW_PASSWORD_VARIABLE
from praya.cli.transcript import CommandError, transcript
from praya.client import staff
from praya.client.errors import ClientError
from praya.contracts.errors import ContractsError
from praya.files.errors import CellError
from praya.v1 import console_wire as wire
from praya.wire.reject import RejectError
from praya_control.relays import RELAYS
from praya_control.users.roles import VIEWER, least_role, require

# These are about the terminal or the files of whoever types them.
LEFT_OUT: Final = ("password", "clearing receive")
_UNASKED: Final = ("save", "csv", "output")
_RELAYED: Final = {"risk": "PressButton", "clearing": "PostEntry", "clearing bust": "BustTrades"}
_SAME_ACT: Final = {"auction": "hours"}
_CHOSEN: Final = f"{NEW_PASSWORD_VARIABLE} or else "
_BAD_FORM: Final = "bad_form"


class _Command(NamedTuple):
    form: wire.Form
    body: Body
    inputs: dict[str, Input]


class _PageSession(AdminSession):
    def __init__(self, client: staff.StaffClient, why: str, confirmed: bool) -> None:
        self.options = AdminOptions(why=why, yes=confirmed)
        self.logins = None
        self.asks = False
        self._client = client

    def chosen_password(self) -> None:
        return None

    def go_ahead(self) -> bool:
        if self.options.yes:
            # The preview was shown the first time.
            (transcript.get() or []).clear()
        self.asks = not self.options.yes
        return self.options.yes


class AdminForms:
    @cached_property
    def _commands(self) -> dict[str, _Command]:
        groups = {each.typer_instance: f"{each.name} " for each in app.registered_groups}
        found = {}
        for group, own_name, body, reads in DEFINITIONS:
            if (name := groups.get(group, "") + own_name) not in LEFT_OUT:
                _, *parameters = inspect.signature(body).parameters.values()
                inputs = {each.name: Input(each) for each in parameters}
                asked = [each.form for key, each in inputs.items() if key not in _UNASKED]
                about = " ".join((body.__doc__ or "").split()).replace(_CHOSEN, "")
                form = wire.Form(name, about, VIEWER if reads else _role(name), reads, asked)
                found[name] = _Command(form, body, inputs)
        return found

    def describe(self) -> list[wire.Form]:
        return [each.form for each in self._commands.values()]

    async def submit(
        self, client: staff.StaffClient, role: str, request: wire.SubmitFormRequest
    ) -> wire.SubmitFormResponse:
        command = self._commands.get(request.name)
        if command is None:
            raise RejectError(_BAD_FORM, f"there is no command {request.name[:64]!r}")
        if not (command.form.reads or request.why.strip()):
            raise RejectError(_BAD_FORM, "give a reason: one is logged with every act")
        session = _PageSession(client, request.why, request.confirmed)
        passages: list[wire.Passage] = []
        with ExitStack() as stack:
            stack.callback(transcript.reset, transcript.set(passages))
            uploads = _Uploads(stack, role, command.form.role)
            try:
                await command.body(session, **_values(command, request.values, uploads))
            except staff.RefusedError as error:
                raise RejectError(error.code, uploads.unplaced(error.message)) from None
            except (
                CommandError,
                ContractsError,
                CellError,
                ClientError,
                staff.StaffError,
            ) as error:
                raise RejectError(_BAD_FORM, uploads.unplaced(str(error))) from None
        for passage in passages:
            passage.text = uploads.unplaced(passage.text)
        return wire.SubmitFormResponse(passages, session.asks)


class _Uploads:
    """A command is given a copy of what the page sent, and never a path that the page names."""

    def __init__(self, stack: ExitStack, role: str, least: str) -> None:
        self._stack = stack
        self._roles = role, least
        self._names: dict[str, str] = {}

    def save(self, value: wire.FormValue) -> Path:
        require(*self._roles)
        file = self._stack.enter_context(tempfile.NamedTemporaryFile(prefix="praya-"))  # noqa: SIM115
        file.write(value.content)
        file.flush()
        self._names[file.name] = value.text[:128]
        return Path(file.name)

    def unplaced(self, text: str) -> str:
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text


def _role(name: str) -> str:
    """From the tables by which control itself decides."""
    if method := _RELAYED.get(name) or _RELAYED.get(name.partition(" ")[0]):
        return next(each.methods[method] for each in RELAYS if method in each.methods)
    act = _SAME_ACT.get(name, name)
    return least_role(next(kind for kind, word in COMMANDS.items() if word == act))


def _values(command: _Command, given: list[wire.FormValue], uploads: _Uploads) -> dict[str, object]:
    """What is left out, or blank, takes the command's own default."""
    values = {name: each.default for name, each in command.inputs.items()}
    filled = {each.name: each for each in given if each.text.strip()}
    if unknown := filled.keys() - {each.name for each in command.form.inputs}:
        raise CommandError(f"{command.form.name} takes no {min(unknown)[:64]!r}")
    for name, each in command.inputs.items():
        if value := filled.get(name):
            is_file = each.form.kind == wire.INPUT_KIND_FILE
            values[name] = uploads.save(value) if is_file else each.read(value.text)
        elif each.form.required:
            raise CommandError(f"give the {each.title}")
    return values
