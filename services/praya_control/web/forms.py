"""The staff operations as the console's forms, and their results as its passages."""

import inspect
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Final

from praya.admin.catalogue import OPERATIONS
from praya.admin.operation import INPUT_ERRORS, Failure, Operation, Part, Preview, invalid
from praya.admin.session import AdminSession
from praya.admin.words import COMMANDS
from praya.client.staff import RefusedError, StaffClient, StaffError
from praya.tables import TextTable, printable
from praya.v1 import console_wire as wire
from praya.wire.codes import BAD_COMMAND
from praya.wire.reject import RejectError
from praya_control.relays import RELAYS
from praya_control.users.roles import VIEWER, least_role, require
from praya_control.web.inputs import InputReader

# These are about a terminal's output, files and variables.
_UNASKED: Final = ("save", "csv", "output")
_CHOSEN_PASSWORD: Final = "PRAYA_NEW_PASSWORD or else "
_RELAYED: Final = {
    "risk": "PressButton",
    "clearing": "PostEntry",
    "clearing bust": "BustTrades",
    "claims make": "ClaimTrades",
    "claims answer": "AnswerClaim",
    "claims procedure": "ChooseProcedure",
    "claims rule": "RuleOnClaim",
}
_SAME_ACT: Final = {"auction": "hours"}


def describe_forms() -> list[wire.Form]:
    return [each.form for each in _FORMS.values()]


async def submit_form(
    client: StaffClient, role: str, request: wire.SubmitFormRequest
) -> wire.SubmitFormResponse:
    """Raises RejectError."""
    found = _FORMS.get(request.name)
    if found is None:
        raise invalid(f"there is no command {request.name[:64]!r}")
    if not (found.form.reads or request.why.strip()):
        raise invalid("give a reason: one is logged with every act")
    session = AdminSession(lambda: client, request.why)
    with _Uploads(role, found.form.role) as uploads:
        try:
            result = await found.operation.body(session, **found.read(request.values, uploads))
            if isinstance(result, Preview) and request.confirmed:
                result = await result.carry_out()
            parts = result.parts if isinstance(result, Preview) else result
            if not isinstance(parts, list):
                raise TypeError(f"{request.name} gave a stream, which no page can show")
            passages = [_passage(part, uploads) for part in parts if part]
        except (RefusedError, RejectError) as error:
            raise RejectError(error.code, uploads.rename(error.message)) from None
        except (*INPUT_ERRORS, StaffError) as error:
            raise RejectError(BAD_COMMAND, uploads.rename(str(error))) from None
    return wire.SubmitFormResponse(passages, isinstance(result, Preview))


class _Uploads(ExitStack):
    """An operation is given a copy of what the page sent, and never a path that the page names."""

    def __init__(self, role: str, least: str) -> None:
        super().__init__()
        self._roles = role, least
        self._names: dict[str, str] = {}

    def save(self, value: wire.FormValue) -> Path:
        require(*self._roles)
        file = self.enter_context(tempfile.NamedTemporaryFile(prefix="praya-"))  # noqa: SIM115
        file.write(value.content)
        file.flush()
        self._names[file.name] = value.text[:128]
        return Path(file.name)

    def rename(self, text: str) -> str:
        """Puts the user's name for each file in place of its copy's path."""
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text


def _passage(part: Part, uploads: _Uploads) -> wire.Passage:
    if isinstance(part, Failure):
        raise invalid(part.message)
    if isinstance(part, TextTable):
        header, *rows = part.cells()
        return wire.Passage(header=header, rows=[wire.TableRow(row) for row in rows])
    return wire.Passage(printable(uploads.rename(part if isinstance(part, str) else part.text)))


class _OperationForm:
    def __init__(self, operation: Operation) -> None:
        name, body, reads = self.operation = operation
        _, *parameters = inspect.signature(body).parameters.values()
        self._inputs = {each.name: InputReader(each) for each in parameters}
        asked = [each.form for key, each in self._inputs.items() if key not in _UNASKED]
        about = " ".join((body.__doc__ or "").split()).replace(_CHOSEN_PASSWORD, "")
        self.form = wire.Form(name, about, VIEWER if reads else _role(name), reads, asked)

    def read(self, given: list[wire.FormValue], uploads: _Uploads) -> dict[str, object]:
        """What is left out, or blank, takes the operation's own default."""
        values = {name: each.default for name, each in self._inputs.items()}
        filled = {each.name: each for each in given if each.text.strip()}
        if unknown := filled.keys() - {each.name for each in self.form.inputs}:
            raise invalid(f"{self.form.name} takes no {min(unknown)[:64]!r}")
        for name, each in self._inputs.items():
            if value := filled.get(name):
                is_file = each.form.kind == wire.INPUT_KIND_FILE
                values[name] = uploads.save(value) if is_file else each.read(value.text)
            elif each.form.required:
                raise invalid(f"give the {each.title}")
        return values


def _role(name: str) -> str:
    """From the tables by which control itself decides."""
    if method := _RELAYED.get(name) or _RELAYED.get(name.partition(" ")[0]):
        return next(each.methods[method] for each in RELAYS if method in each.methods)
    act = _SAME_ACT.get(name, name)
    return least_role(next(kind for kind, word in COMMANDS.items() if word == act))


_FORMS: Final = {name: _OperationForm(each) for name, each in OPERATIONS.items()}
