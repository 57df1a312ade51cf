"""Runs protoc over `protos/`, and leaves in `src/praya/v1`:

- `*_pb2.py` and `*_pb2_grpc.py`, with their stubs, for the `protobuf` runtime;
- `*_wire.py`, the same messages as classes that mypyc compiles;
- `*_layout.py`, the codecs for each file of fixed layouts in `protos/layouts/`.
"""

import os
import shlex
import sys
import tempfile
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from grpc_tools import protoc

from tools.codegen.layout_source import module_source
from tools.codegen.layouts import read_layouts

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / "src/praya/v1"
LAYOUTS = ROOT / "protos/layouts"
PLUGINS = {
    "wire": "from tools.codegen.plugin import main; main()",
    "mypy": "from mypy_protobuf.main import main; main()",
    "mypy_grpc": "from mypy_protobuf.main import grpc; grpc()",
}


def plugin_arguments(folder: Path) -> list[str]:
    """protoc runs a plugin as a program; these use this Python, whatever is on PATH."""
    # Not all of sys.path: pip's isolated build adds its own folders, and objects to a repeat.
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    arguments = []
    for name, code in PLUGINS.items():
        script = folder / f"protoc-gen-{name}"
        command = shlex.join(["env", f"PYTHONPATH={search_path}", sys.executable, "-c", code])
        script.write_text(f"#!/bin/sh\nexec {command}\n")
        script.chmod(0o700)
        options = "" if name == "wire" else "quiet:"
        arguments += [f"--plugin={script}", f"--{name}_out={options}{folder}"]
    return arguments


def generate() -> None:
    protos = sorted(str(path) for path in (ROOT / "protos").rglob("*.proto"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        outputs = [f"--python_out={folder}", f"--grpc_python_out={folder}", f"-o{folder / 'set'}"]
        arguments = [f"-I{ROOT / 'protos'}", *outputs, *plugin_arguments(folder), *protos]
        if protoc.main(["protoc", *arguments]):
            raise SystemExit("protoc failed")
        files = {path.name: path.read_text() for path in (folder / "praya/v1").iterdir()}
        described = FileDescriptorSet.FromString((folder / "set").read_bytes()).file
    for path in LAYOUTS.glob("*.toml"):
        try:
            layouts = read_layouts(path, described)
        except ValueError as error:
            raise SystemExit(str(error)) from None
        files[f"{path.stem}_layout.py"] = module_source(path.name, layouts)
    files["__init__.py"] = '"""Generated from `protos/` by `tools/codegen`."""\n'
    TARGET.mkdir(exist_ok=True)
    for path in TARGET.glob("*.py*"):
        if path.name not in files:
            path.unlink()
    for filename, text in files.items():
        path = TARGET / filename
        # An untouched file needs no recompiling.
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
