"""The web server, on a thread of its own."""

import asyncio
import logging
import socket
import time
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Self

from aiohttp import WSMsgType, web

from drivetree.tools.console.access import HEADERS, Access
from drivetree.tools.console.content.frames import SharedFrame, ViewerFeed
from drivetree.tools.console.content.py_trees_js import snapshot
from drivetree.tools.console.messages import LONGEST_MESSAGE, Ack, read_message
from drivetree.tools.console.source import Source
from drivetree.world.faults import Where, refuse

FRAME_TIME = 0.1
MOST_VIEWERS = 32
MOST_UNACKNOWLEDGED = 2
_REPEAT_AFTER = 1.0
"""A frame is sent again if there is no newer one, so that each end knows the other is there."""
_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
_QUIET = logging.Logger("console", logging.CRITICAL)
"""Keeps a malformed request from printing a traceback amid the run's output."""


class _Viewer:
    """One connected page, and how many frames it has yet to acknowledge."""

    def __init__(self) -> None:
        self.feed = ViewerFeed()
        self.unacknowledged = 0
        self.turn = asyncio.Event()


class Server:
    """Serves the page and its WebSocket. It binds its port at once, and answers in a `with`."""

    def __init__(self, source: Source, host: str = "127.0.0.1", port: int = 0) -> None:
        self._source, self._access = source, Access(host)
        self._socket = _listen(host, port)
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        name = f"[{name}]" if ":" in name else name
        self.url = f"http://{name}:{self._socket.getsockname()[1]}/?token={self._access.token}"
        self._viewers: dict[_Viewer, web.Request] = {}
        self._frame: SharedFrame | None = None
        self._snapshotted: SharedFrame | None = None
        self._is_closing = False
        self._thread = Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._is_closing = True
        self._thread.join(3)
        self._socket.close()

    async def _serve(self) -> None:
        app = web.Application(middlewares=[self._access.guard], client_max_size=LONGEST_MESSAGE)
        app.on_response_prepare.append(_add_headers)
        app.router.add_get("/ws", self._websocket)
        app.router.add_get("/py_trees_js", self._snapshot)
        app.router.add_get("/{name:.*}", self._file)
        runner = web.AppRunner(app, access_log=None, logger=_QUIET, shutdown_timeout=0.5)
        await runner.setup()
        await web.SockSite(runner, self._socket).start()
        while not self._is_closing:
            await self._offer_a_frame()
        if self._viewers:
            await self._offer_a_frame()  # It tells how the run ended.
        for request in self._viewers.values():
            if request.transport:
                request.transport.close()
        await runner.cleanup()

    async def _offer_a_frame(self) -> None:
        for viewer in self._viewers:
            if viewer.unacknowledged < MOST_UNACKNOWLEDGED:
                self._source.is_wanted = True
                viewer.turn.set()
        await asyncio.sleep(FRAME_TIME)

    def _newest(self) -> SharedFrame | None:
        capture = self._source.latest
        if capture and not (self._frame and self._frame.capture is capture):
            self._frame = SharedFrame(capture, self._source.facts, self._frame)
        return self._frame

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"].removeprefix("static/") or "index.html"
        # The name is only looked up among the page's files: no path is made from it.
        files = {each.relative_to(_STATIC).as_posix(): each for each in _STATIC.rglob("*.*")}
        if name not in files or files[name].suffix not in _TYPES:
            raise web.HTTPNotFound
        body, kind = files[name].read_bytes(), _TYPES[files[name].suffix]
        response = web.Response(body=body, content_type=kind, charset="utf-8")
        self._access.admit(response)
        return response

    async def _snapshot(self, _request: web.Request) -> web.Response:
        stale, self._source.is_wanted = self._source.latest, True
        for _ in range(20):
            if self._source.latest is not stale or (stale and self._source.is_static):
                break
            await asyncio.sleep(FRAME_TIME / 2)
        if (frame := self._newest()) is None:
            raise web.HTTPServiceUnavailable(text="There has been no tick yet.")
        before, self._snapshotted = self._snapshotted, frame
        return web.json_response(snapshot(frame, before))

    async def _websocket(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._viewers) >= MOST_VIEWERS:
            raise web.HTTPServiceUnavailable(text=f"At most {MOST_VIEWERS} pages can watch.")
        client = web.WebSocketResponse(max_msg_size=LONGEST_MESSAGE, heartbeat=30, compress=False)
        await client.prepare(request)
        viewer = _Viewer()
        self._viewers[viewer] = request
        sending = asyncio.create_task(self._send(viewer, client))
        sending.add_done_callback(lambda task: _hang_up_if_failed(task, request))
        try:
            async for received in client:
                if received.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                    self._receive(viewer, received.data)
                await asyncio.sleep(0)  # A page that floods must not keep out another's stop.
        finally:
            del self._viewers[viewer]
            self._source.disconnect(viewer)
            sending.cancel()
        return client

    def _receive(self, viewer: _Viewer, text: str | bytes) -> None:
        try:
            message = read_message(text)
            if isinstance(message, Ack):
                viewer.unacknowledged = max(0, viewer.unacknowledged - 1)
            self._source.receive(viewer, message)
        except ValueError as error:
            viewer.feed.refusal = str(error)

    async def _send(self, viewer: _Viewer, client: web.WebSocketResponse) -> None:
        """Nothing is queued for a viewer. One that is slow is given the newest when it is ready."""
        # What was captured for an earlier viewer may be long out of date.
        stale = None if self._source.is_static else self._source.latest
        sent, sent_at = None, 0.0
        with suppress(ConnectionError):
            while await viewer.turn.wait():
                viewer.turn.clear()
                frame, now = self._newest(), time.monotonic()
                if frame is None or frame.capture is stale:
                    continue
                if frame is not sent or viewer.feed.refusal or now - sent_at >= _REPEAT_AFTER:
                    sent, sent_at = frame, now
                    viewer.unacknowledged += 1
                    for text in viewer.feed.messages(frame):
                        await client.send_str(text)


def _hang_up_if_failed(sending: asyncio.Task[None], request: web.Request) -> None:
    """A page that gets no more frames must not go on showing the last as if it were live."""
    if not sending.cancelled() and request.transport:
        request.transport.abort()
        sending.result()


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(HEADERS)


def _listen(host: str, port: int) -> socket.socket:
    try:
        if not host:
            raise OSError("no address was given")
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        problem = f"cannot listen on {host!r}, port {port}: {cause}"
        raise refuse(Where("--console"), problem) from None
