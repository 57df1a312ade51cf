"""The owner-only file of addresses and passwords that `praya run` leaves in its data folder."""

import json
import os
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FILE_NAME = "logins.json"
_BYTES_MAX = 16 * 1024 * 1024


class LoginsError(ValueError):
    """The file cannot be read, or lacks the login asked for."""


@dataclass(frozen=True)
class UserLogin:
    firm: str
    user: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class StaffLogin:
    user: str
    role: str
    password: str = field(repr=False)


@dataclass
class Logins:
    grpc: str
    """The gateway's `host:port`."""
    control: str
    users: list[UserLogin] = field(default_factory=list)
    staff: list[StaffLogin] = field(default_factory=list)
    tls_ca: str = ""
    """If the venue uses TLS: the file of its authority's certificate, or "system"."""

    def user(self, firm: str | None = None, user: str | None = None) -> UserLogin:
        """The first login that fits."""
        for login in self.users:
            if firm in (None, login.firm) and user in (None, login.user):
                return login
        wanted = "/".join(name for name in (firm, user) if name) or "any firm"
        known = ", ".join(f"{each.firm}/{each.user}" for each in self.users[:20]) or "none"
        raise LoginsError(f"there is no login for {wanted}; the file has {known}")

    def staff_member(self, user: str | None = None) -> StaffLogin | None:
        """The one of that name, or the first."""
        return next((each for each in self.staff if user in (None, each.user)), None)

    def keep_users(self, *logins: UserLogin) -> None:
        """Each takes the place of the same user's, or else comes last."""
        self.users = list({(x.firm, x.user): x for x in (*self.users, *logins)}.values())


def read_logins(path: Path | str) -> Logins:
    """`path` is the file, or the data folder that holds it."""
    file = _file_of(path)
    try:
        with file.open("rb") as source:
            data = source.read(_BYTES_MAX + 1)
    except OSError as error:
        hint = "`praya run` writes it in its data folder"
        raise LoginsError(f"cannot read {file}: {error.strerror}; {hint}") from None
    try:
        if len(data) > _BYTES_MAX:
            raise ValueError(f"it is over {_BYTES_MAX} bytes")
        whole = json.loads(data)
        grpc, control = _texts(whole, "grpc", "control")
        return Logins(
            grpc,
            control,
            [UserLogin(*_texts(x, "firm", "user", "password")) for x in _list(whole, "users")],
            [StaffLogin(*_texts(x, "user", "role", "password")) for x in _list(whole, "staff")],
            _texts({"tls_ca": ""} | whole, "tls_ca")[0],
        )
    except (ValueError, RecursionError) as error:
        raise LoginsError(f"{file} is not a logins file: {error}") from None


def write_logins(path: Path | str, logins: Logins) -> Path:
    return write_private(_file_of(path), json.dumps(asdict(logins), indent=2) + "\n")


def write_private(file: Path, text: str) -> Path:
    """Replaces the file in one step. Only its owner can ever read it."""
    descriptor, draft = tempfile.mkstemp(dir=file.parent, prefix=f".{file.name}.")
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as out:
            out.write(text)
            out.flush()
            os.fsync(descriptor)
        Path(draft).replace(file)
    finally:
        Path(draft).unlink(missing_ok=True)
    return file


def _file_of(path: Path | str) -> Path:
    path = Path(path).expanduser()
    return path / FILE_NAME if path.is_dir() else path


def _texts(entry: Any, *keys: str) -> list[str]:
    for key in keys:
        if not isinstance(entry, dict) or not isinstance(entry.get(key), str):
            raise ValueError(f"`{key}` is missing, or is not text")
    return [entry[key] for key in keys]


def _list(whole: dict[str, Any], key: str) -> list[Any]:
    entries = whole.get(key, [])
    if not isinstance(entries, list):
        raise ValueError(f"`{key}` is not a list")
    return entries
