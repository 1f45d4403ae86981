"""Who may use the console."""

import secrets
import socket
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none';"
        " frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Access:
    """Refuses a request that lacks the token, or that names another host or origin."""

    def __init__(self, host: str) -> None:
        self.token = secrets.token_urlsafe(24)
        own = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), own, f"{own}.local"}
        # Browsers share cookies between a machine's ports, so each console names its own.
        self._cookie = f"drivetree-{secrets.token_hex(4)}"

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise web.HTTPForbidden(text="This console does not answer to that name.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            raise web.HTTPForbidden(text="This console answers only its own page.")
        if not self._is_token(request.query.get("token", request.cookies.get(self._cookie, ""))):
            raise web.HTTPForbidden(text="Open the address that drivetree printed, with its token.")
        return await handler(request)

    def admit(self, response: web.StreamResponse) -> None:
        """Let the page fetch its files, and open its socket, without the token in each address."""
        response.set_cookie(self._cookie, self.token, httponly=True, samesite="Strict")

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, but never a bare address."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        try:
            ip_address(name)
        except ValueError:
            return name in self._names
        return True
