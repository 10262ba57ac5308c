"""Serves the live page on the loopback address. Free of ROS.

Any site that is open in the same browser can send requests here, so each must name this machine as its host, which
defeats a name that is made to point here, and a press must come from the page's own origin.
"""

import json
import re
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple

from cav_planner.model.errors import InputError
from cav_traffic_sim.car.cockpit import Control

LOOPBACK = "127.0.0.1"
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
"""With any port, since a tunnel from another machine may have its own."""
POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; connect-src 'self';"
    " frame-ancestors 'none'"
)
NOTICE_THE_END_EVERY = 0.1
"""Seconds."""


class Site(NamedTuple):
    """Its functions are called from the server's threads."""

    page: str
    state: Callable[[], object]
    press: Callable[[Control], bool]
    """Says whether there is a demo to take it."""


@contextmanager
def serving(site: Site, port: int) -> Iterator[str]:
    """Gives the page's address, which has another port if that one cannot be had. Raises InputError."""
    with _bound(site, port) as server:
        threading.Thread(target=server.serve_forever, args=(NOTICE_THE_END_EVERY,), daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, site: Site, port: int) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.site = site


def _bound(site: Site, port: int) -> _Server:
    with suppress(OSError):
        return _Server(site, port)
    try:
        return _Server(site, 0)
    except OSError as error:
        raise InputError(f"the live page cannot listen on {LOOPBACK}: {error.strerror}") from error


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5.0
    """Seconds after which a silent connection gives up its thread."""

    def handle(self) -> None:
        with suppress(ConnectionError):  # the tab was closed
            super().handle()

    def do_GET(self) -> None:
        site = self.server.site
        if not self._is_from_here(needs_origin=False):
            self._answer(HTTPStatus.FORBIDDEN, "Open the page at 127.0.0.1 or localhost.")
        elif self.path.partition("?")[0] == "/":
            self._answer(HTTPStatus.OK, site.page, "text/html")
        elif self.path == "/state":
            self._answer(HTTPStatus.OK, json.dumps(site.state(), separators=(",", ":")), "application/json")
        else:
            self._answer(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        control = next((one for one in Control if self.path == f"/press/{one.value}"), None)
        if not self._is_from_here(needs_origin=True):
            self._answer(HTTPStatus.FORBIDDEN, "Only the page itself may press a control.")
        elif control is None:
            self._answer(HTTPStatus.NOT_FOUND, "There is no such control.")
        elif self.server.site.press(control):
            self._answer(HTTPStatus.OK, "Pressed.")
        else:
            self._answer(HTTPStatus.CONFLICT, "Only the demo's simulated car has controls.")

    def log_message(self, *_: Any) -> None:
        """Ten requests a second would drown the nodes' logs."""

    def _is_from_here(self, needs_origin: bool) -> bool:
        host, origin = self.headers.get("Host", ""), self.headers.get("Origin")
        return bool(OWN_HOST.fullmatch(host)) and (origin == f"http://{host}" or (origin is None and not needs_origin))

    def _answer(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)
