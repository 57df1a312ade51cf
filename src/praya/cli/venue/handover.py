"""What `praya run` leaves for the process that takes its place, since the log does not hold it.

`make run` restarts the venue this way, so that an open page finds it again and stays logged on.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from praya.client.logins import write_private
from praya.runtime.auth.credentials import SavedToken, Tokens


@dataclass(frozen=True, repr=False)
class Handover:
    ports: list[int]
    tokens: dict[str, list[SavedToken]]
    """By the service that issued them."""


def read_handover(file: Path | None) -> Handover | None:
    return Handover(**json.loads(file.read_text())) if file and file.exists() else None


def write_handover(file: Path, ports: list[int], issuers: Mapping[str, Tokens]) -> None:
    tokens = {name: each.save() for name, each in issuers.items()}
    write_private(file, json.dumps(asdict(Handover(ports, tokens))))
