"""One run of a risk manager's command: who is asking, and the limits that they typed."""

import asyncio
import getpass
import os
import re
import sys
from collections.abc import Awaitable, Callable, Iterable
from decimal import Decimal
from pathlib import Path
from typing import Final

from praya.cli.errors import FAILED, fail
from praya.cli.password import PASSWORD_VARIABLE
from praya.cli.venues import default_folder
from praya.client import Client, ClientError
from praya.client.logins import LoginsError, read_logins
from praya.client.risk import RiskManager
from praya.files.errors import shown
from praya.files.words import plain

_USER: Final = "risk"
_NUMBER: Final = re.compile(
    r"(?:hk\$)?((?:\d{1,16}|[1-9]\d{0,2}(?:[,_]\d{3}){1,5})(?:\.\d{1,9})?)(k|m|bn|%|s|)", re.ASCII
)
_FACTORS: Final = {"k": 10**3, "m": 10**6, "bn": 10**9}


def read_limits(words: Iterable[str]) -> dict[str, int | None]:
    limits: dict[str, int | None] = {}
    for word in words:
        key, equals, text = (part.strip() for part in plain(word).lower().partition("="))
        if not (key and equals) or key.endswith(":"):
            fail(f"{shown(word)} is not NAME=VALUE or NAME:PRODUCT=VALUE, as order-size=100 is")
        name, colon, product = key.partition(":")
        name = name.replace("_", "-")
        key = f"{name}{colon}{product.upper()}"
        value = None if text == "none" else _number(name, text)
        if limits.setdefault(key, value) != value:
            fail(f"{key} is given twice, with different values")
    return limits


def _number(name: str, text: str) -> int:
    units = {"", *_FACTORS}
    if name.endswith("-period"):
        units = {"", "s"}
    elif name.endswith(("-weight", "notice", "warning")):
        units = {"", "%"}
    match = _NUMBER.fullmatch(text)
    # Without a factor, 1.000 is a thousand to some and one to others.
    value = None
    if match and match[2] in units and ("." not in match[1] or match[2] in _FACTORS):
        value = Decimal(match[1].replace(",", "")) * _FACTORS.get(match[2], 1)
    if value is None or value != int(value):
        example = "2,500, 2.5k or 5m" if "k" in units else f"30 or 30{max(units)}"
        fail(f"{name} takes none, or a whole number such as {example}; not {shown(text)}")
    return int(value)


def run_as(
    who: str | None,
    logins: Path | None,
    gateway: str | None,
    tls_ca: str | None,
    body: Callable[[RiskManager], Awaitable[None]],
) -> None:
    firm, _, user = (who or "").partition("/")
    if not firm:
        fail("say who you are, with --as FIRM/USER or PRAYA_USER")
    user, password = user or _USER, os.environ.get(PASSWORD_VARIABLE)
    # A default venue's password must not go to some other address.
    if file := logins or (None if gateway else default_folder()):
        try:
            known = read_logins(file)
        except LoginsError as error:
            fail(error)
        gateway, tls_ca = gateway or known.grpc, tls_ca or known.tls_ca
        saved = (each.password for each in known.users if (each.firm, each.user) == (firm, user))
        password = password or next(saved, None)
    if not (gateway or "").strip(", "):
        fail("say where the gateway is, with --gateway HOST:PORT")
    if not password:
        if not sys.stdin.isatty():
            fail(f"no password for {firm}/{user}: set {PASSWORD_VARIABLE}, or give --logins")
        password = getpass.getpass(f"Password of {firm}/{user}: ")

    async def main() -> None:
        client = Client(gateway or "", firm, user, password, connect_timeout=10, tls=tls_ca)
        try:
            await body(RiskManager(client))
        finally:
            await client.abort()

    try:
        asyncio.run(main())
    except ClientError as error:
        fail(f"{error} ({error.code})", FAILED)
