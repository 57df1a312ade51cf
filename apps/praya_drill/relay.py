"""`praya fix-relay`, run as a firm runs it."""

from collections.abc import Iterable
from pathlib import Path

from praya.local.child import Child
from praya.runtime.ports import free_port
from praya_drill.processes import HOST, PRAYA


class RelayProcess(Child):
    def __init__(self, gateways: Iterable[tuple[str, int]], output: Path, *options: str) -> None:
        """Each gateway is its gRPC address and its FIX port."""
        port, named = free_port(), (f"{grpc}/{fix_port}" for grpc, fix_port in gateways)
        self.address = f"{HOST}:{port}"
        with output.open("ab") as log:
            super().__init__([*PRAYA, "fix-relay", *named, f"--port={port}", *options], log)
