"""An application that serves a page's files, and the listener that runs it."""

import json
from collections.abc import Iterable
from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import Final

from aiohttp import hdrs, web
from google.protobuf.descriptor import FileDescriptor

from praya.runtime.http import http_server
from praya.runtime.rpc import tls
from praya.runtime.settings import Settings
from praya.web.safety import add_headers, origin_check
from praya.web.schema import describe

_SHARED: Final = Path(__file__).with_name("static")
_BODY_BYTES_MAX: Final = 8192
_IDLE_S: Final = 30.0
_TYPES: Final = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
}


def new_app(settings: Settings, folder: Path, protos: Iterable[FileDescriptor]) -> web.Application:
    """Serves `folder` at `/`, and the schema of the `protos` whose methods its page calls."""
    files = _files(folder, "/") | _files(_SHARED, "/shared/") | {"/": folder / "index.html"}
    schema = json.dumps(describe(protos), separators=(",", ":"))

    async def send_file(request: web.Request) -> web.FileResponse:
        file = files[request.path]
        headers = {hdrs.CONTENT_TYPE: _TYPES[file.suffix], hdrs.CACHE_CONTROL: "no-cache"}
        return web.FileResponse(file, headers=headers)

    async def send_schema(_: web.Request) -> web.Response:
        return web.json_response(text=schema)

    app = web.Application(middlewares=[origin_check(settings)], client_max_size=_BODY_BYTES_MAX)
    app.on_response_prepare.append(add_headers)
    # Each file has a route of its own, so no request's path is ever looked for on the disk.
    app.add_routes([web.get(path, send_file) for path in files])
    app.router.add_get("/schema.json", send_schema)
    return app


def web_server(
    app: web.Application, settings: Settings, port: int
) -> AbstractAsyncContextManager[int]:
    """Serves until the block ends, over TLS where that is configured. Gives the port."""
    return http_server(app, settings.host, port, tls.server_context(settings), _IDLE_S)


def _files(folder: Path, prefix: str) -> dict[str, Path]:
    found = (file for file in folder.rglob("*") if file.suffix in _TYPES)
    return {prefix + file.relative_to(folder).as_posix(): file for file in found}
