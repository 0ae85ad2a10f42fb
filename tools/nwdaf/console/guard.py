"""Who may use the console, and what its pages may do in a browser.

With a token, the token decides. Without one the console is on loopback, where the danger is
another site's page in the user's browser: it may send requests here, or point its name at us.
"""

import base64
import hmac
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from nwdaf.console.settings import is_loopback
from sbi_common.protocol.problems import Problem

_OPEN = ("/healthz", "/readyz", "/callbacks/watch/{secret}")
# The chart library adds its rules to an empty style element. This is the hash of nothing.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_RESTRICTIONS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def admitting(token: str | None) -> Middleware:
    @web.middleware
    async def admit(request: web.Request, handler: Handler) -> web.StreamResponse:
        resource = request.match_info.route.resource
        if not (resource and resource.canonical in _OPEN):
            # A browser adds a password that it knows to another site's requests too.
            if _is_cross_site(request):
                raise Problem(403, None, "the console takes no requests from other sites")
            if token:
                _check_token(request, token)
            elif not _is_addressed_to_loopback(request):
                raise Problem(403, None, "without console.token, the Host must be a loopback one")
        return await handler(request)

    return admit


async def restrict(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_RESTRICTIONS)
    response.headers.setdefault("Cache-Control", "no-store")


def _is_cross_site(request: web.Request) -> bool:
    if request.path == "/":  # Any site may link to it.
        return False
    # Browsers send this only to loopback and over TLS. It holds behind a proxy that changes Host.
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("Host")


def _is_addressed_to_loopback(request: web.Request) -> bool:
    with suppress(ValueError):
        return is_loopback(urlsplit(f"//{request.headers.get('Host', '')}").hostname or "")
    return False


def _check_token(request: web.Request, token: str) -> None:
    """Commands send it as a bearer token; browsers as a password, with any user name."""
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    given = b""
    with suppress(ValueError):
        if scheme.lower() == "bearer":
            given = credentials.encode()
        elif scheme.lower() == "basic":
            given = base64.b64decode(credentials).partition(b":")[2]
    if not hmac.compare_digest(given, token.encode()):
        detail = "that is not the console's token" if given else "the console needs its token"
        challenge = {"WWW-Authenticate": 'Basic realm="NWDAF console: the token is the password"'}
        raise Problem(401, None, detail, headers=challenge)
