"""Compiles the engine, its codec and the other per-order paths with mypyc."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

GROUP = "praya_native"
C_FOLDER = Path("build/c")
# With visible symbols, each call goes through the linker's table. Warnings about generated
# code are no use to a user, and must not fail the build.
C_FLAGS = ["-fvisibility=hidden", "-w", *(["-fno-plt"] if sys.platform == "linux" else [])]
# What every order passes through. It is optimised as one unit, so that calls can be inlined.
HOT = {
    "src/praya": "codec slots",
    "src/praya/wire": "actors pacing request_stream routing sift soup voids",
    "src/praya/v1": (
        "binary_layout binary_wire controls_wire fix_wire log_wire orders_wire postings_wire"
    ),
    "src/praya/client": "binary_packets report router ticket",
    "src/praya/clearing": "books holdings intake",
    "services/praya_gateway/core": "framing reports_by_firm",
    "services/praya_gateway/binary": "transcoding",
    "src/praya/fix": "encoder layouts message outgoing parser session values",
    "services/praya_gateway/fix": (
        "application chains context entry executions expected_terms state"
    ),
    "src/praya/engine": "allowance engine",
    "src/praya/engine/state": (
        "accounts baits book clock firm groups ladder live_orders maker market outbox refs shard"
    ),
    "src/praya/engine/risk": "checks exposure group_limits",
    "src/praya/engine/matching": (
        "continuous fill_or_kill gate implied lifecycle self_match trades volatility"
    ),
    "src/praya/engine/post_trade": "closing",
    "src/praya/engine/trading": "access follow_up order_entry quotes",
    "src/praya/engine/commands": "streams",
}
# The C compiler finds these small functions too big to inline, because of their error handling.
# Inlining them saves a tenth of the engine's time.
INLINED = {
    "codec": (
        "read_varint read_span next_item from_zigzag to_zigzag to_int32 write_varint write_number "
        "write_signed write_bytes open_message close_message"
    ),
    "orders_wire": "write_report Enter.__init__ Request.__init__ Cancel.__init__",
    "market": "Order.__init__",
    "actors": "is_instructed",
    "refs": "_mix",
    "book": "_unlink _level_of",
    "shard": "Shard.touch Shard.live",
    "live_orders": "LiveOrders._index LiveOrders._link",
    "outbox": "write_order Outbox._run_for",
    "checks": (
        "check_phase check_ref check_text check_side check_qty check_price "
        "check_qty_up_to check_daily_cap "
        "check_price_limit check_validity check_incoming"
    ),
    "order_entry": "find_order place accept checked_order _check_terms admit add_live",
    "streams": "_serve _carry_out _named",
    "continuous": "_next_real",
    "exposure": "count count_order note_change check check_position",
    "lifecycle": "rest take_out",
    "follow_up": "after_command",
    "closing": "note_pair",
}
# Only errors reach these. Knowing so, the C compiler moves each path to them out of the way.
_ERRORS = "CPy_AddTraceback CPy_TypeError CPy_TypeErrorTraceback CPy_AttributeError CPy_Raise"
_WRITE = "CPyBytesWriter_Write"
# What every row of a replay passes through. It is lightly optimised.
WARM = {
    "src/praya/wire": "cells",
    "src/praya/files": "actions instruction lobster orders replay results row table times words",
}
# Optimising these too would treble the build's time. Messages that come seldom stay interpreted.
COLD = {
    "src/praya/wire": "*",
    "src/praya/engine": "*",
    "src/praya/v1": (
        "claims_wire clearing_handoff_wire contracts_wire gateway_wire market_wire "
        "marketdata_state_wire marketdata_wire members_wire option_prices_wire resharding_wire "
        "snapshot_wire staff_wire"
    ),
}


def paths_in(modules: dict[str, str]) -> set[Path]:
    paths = set()
    for folder, names in modules.items():
        if names == "*":
            paths |= set(Path(folder).rglob("[!_]*.py"))
        else:
            paths |= {Path(folder, f"{name}.py") for name in names.split()}
    return paths


def c_name(path: Path) -> str:
    """What mypyc calls a module's C file."""
    return f"__native_{'___'.join(path.with_suffix('').parts[1:])}.c"


def sparing_imports() -> str:
    """A module's body runs once, and is among the slowest things in it to optimise."""
    header = f"__native_internal_{GROUP}.h"
    lines = [f'#include "__native_{GROUP}.h"', f'#include "{header}"']
    for symbol in re.findall(r"CPyDef_\w+__top_level__", (C_FOLDER / header).read_text()):
        lines.append(f'extern __typeof__({symbol}) {symbol} __attribute__((optimize("O0")));')
    return "\n".join(lines) + "\n"


def inlining() -> str:
    lines = [f"extern __typeof__({name}) {name} __attribute__((cold));" for name in _ERRORS.split()]
    for module, names in INLINED.items():
        for name in names.split():
            symbol = f"CPyDef_{module}___{name.replace('.', '___')}"
            lines.append(f"extern __typeof__({symbol}) {symbol} __attribute__((always_inline));")
    lines.append(f"extern __typeof__({_WRITE}) {_WRITE} __attribute__((always_inline));")
    return "\n".join(lines) + "\n"


def has_compiler() -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    probe = [*compiler, "-fsyntax-only", f"-I{sysconfig.get_path('include')}", "-xc", "-"]
    try:
        done = subprocess.run(probe, input=b"#include <Python.h>\n", capture_output=True)
    except OSError:
        return False
    return done.returncode == 0


def extensions() -> list[Extension]:
    if os.environ.get("PRAYA_INTERPRETED") or not has_compiler():
        return []
    from mypyc.build import mypycify

    modules = sorted(map(str, paths_in(HOT) | paths_in(WARM) | paths_in(COLD)))
    # `make lint` checks the types. A build has only the packages that these modules need.
    options = ["--follow-imports=silent", "--ignore-missing-imports", "--no-warn-unused-configs"]
    found = mypycify(
        [*options, *modules],
        debug_level="0",
        multi_file=True,
        group_name=GROUP,
        target_dir=str(C_FOLDER),
    )
    return [each for each in found if isinstance(each, Extension)]


class BuildExtensions(build_ext):
    """Builds the hot, warm and cold modules side by side, each as one C file."""

    def build_extension(self, ext: Extension) -> None:
        if ext.name.startswith(GROUP):
            ext.extra_compile_args = [*ext.extra_compile_args, *C_FLAGS]
            warm_paths = paths_in(WARM)
            warm_names = set(map(c_name, warm_paths))
            cold_names = set(map(c_name, paths_in(COLD) - paths_in(HOT) - warm_paths))
            sources = [str(path) for path in ext.sources]
            warm = [path for path in sources if Path(path).name in warm_names]
            cold = [path for path in sources if Path(path).name in cold_names]
            hot = [path for path in sources if path not in warm and path not in cold]
            with ThreadPoolExecutor() as pool:
                spare = sparing_imports()
                units = [
                    pool.submit(self._compile, ext, "hot", hot, "-O2", spare + inlining()),
                    pool.submit(self._compile, ext, "warm", warm, "-O1", spare),
                    pool.submit(self._compile, ext, "cold", cold, "-O0", ""),
                ]
            ext.extra_objects = [unit.result() for unit in units]
            ext.sources = []
            ext.depends = [*ext.depends, *ext.extra_objects]
        super().build_extension(ext)

    def _compile(
        self, ext: Extension, name: str, sources: list[str], level: str, preamble: str
    ) -> str:
        unit = C_FOLDER / f"{name}.c"
        unit.write_text(
            preamble + "".join(f'#include "{Path(path).resolve()}"\n' for path in sources)
        )
        objects = self.compiler.compile(
            [str(unit)],
            output_dir=self.build_temp,
            include_dirs=ext.include_dirs,
            extra_postargs=[*ext.extra_compile_args, level],
        )
        return str(objects[0])
