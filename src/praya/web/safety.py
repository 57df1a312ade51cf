"""The headers on every response, and the check that a request comes from our own page."""

from collections.abc import Collection
from typing import Final
from urllib.parse import urlsplit

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler, Middleware

from praya.runtime.rpc.tls import is_loopback
from praya.runtime.settings import Settings

# With Trusted Types and no policy, the browser refuses to make markup out of any string.
CONTENT_POLICY: Final = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS: Final = {
    "Content-Security-Policy": CONTENT_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Server": "praya",
}


async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault(hdrs.CACHE_CONTROL, "no-store")


def origin_check(settings: Settings) -> Middleware:
    """Whatever is more than a read must come from a page that this listener served."""
    proxied = {each.strip().rstrip("/").lower() for each in settings.web_origins.split(",")} - {""}
    names = {urlsplit(origin).hostname or "" for origin in proxied}
    local = is_loopback(settings.host)

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Another site can point its own name at 127.0.0.1, and so be its own origin here.
        if local and not _is_local_name(request.host, names):
            raise web.HTTPForbidden(text="this name is not among PRAYA_WEB_ORIGINS\n")
        if request.method not in (hdrs.METH_GET, hdrs.METH_HEAD) or hdrs.UPGRADE in request.headers:
            origin = request.headers.get(hdrs.ORIGIN, "").lower()
            if origin != f"{request.scheme}://{request.host}".lower() and origin not in proxied:
                raise web.HTTPForbidden(text="the request comes from another site's page\n")
        return await handler(request)

    return check


def _is_local_name(host: str, others: Collection[str]) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return is_loopback(name) or name in others
