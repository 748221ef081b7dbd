"""A web server on loopback that serves a folder as Wikimedia's dump host does, and can be told to fail."""

import math
import re
import threading
import time
from collections import defaultdict
from contextlib import suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from tests.support.mediawiki import wait_for

MOST_CONNECTIONS = 3


class Request(NamedTuple):
    method: str
    name: str  # the last part of the path
    agent: str
    range: str | None
    status: int


class DumpServer(ThreadingHTTPServer):
    """It answers a fourth connection with 503, and with 403 a User-Agent that lacks `contact`.

    `faults[name]` lists what the next GETs of that file meet: an HTTP status, "cut" (half of the body, and then the
    connection closes) or "flip" (one byte is changed). No reply goes out until `awaited_connections` have been open at
    once.
    """

    def __init__(self, folder, *, contact=""):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.contact, self.url = folder, contact, f"http://127.0.0.1:{self.server_port}"
        self.faults, self.requests = defaultdict(list), []
        self.takes_ranges = self.takes_head = self.lists_folders = True
        self.allowed_connections = MOST_CONNECTIONS
        self.delay = self.awaited_connections = self.connections = self.most_connections = 0
        self.lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def lift_limit(self, monkeypatch):
        """Take any number of connections, so that this process need not pause after each for it to be closed."""
        self.allowed_connections = math.inf
        monkeypatch.setattr("harris.exports.http.client._SECONDS_TO_HANG_UP", 0)

    def gets(self, name):
        return [one for one in self.requests if (one.method, one.name) == ("GET", name)]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        """A connection counts for as long as it is open, even while it is idle."""
        with self.server.lock:
            self.server.connections += 1
            self.server.most_connections = max(self.server.most_connections, self.server.connections)
            self.is_one_too_many = self.server.connections > self.server.allowed_connections
        try:
            with suppress(ConnectionError):
                super().handle()
        finally:
            with self.server.lock:
                self.server.connections -= 1

    def do_GET(self):
        server = self.server
        path = server.folder / unquote(urlsplit(self.path).path).lstrip("/")
        faults, agent = server.faults[path.name], self.headers.get("User-Agent", "")
        fault = faults.pop(0) if faults and self.command == "GET" else None
        status, headers, body = self.reply(path, agent, fault)
        server.requests.append(Request(self.command, path.name, agent, self.headers.get("Range"), status))
        wait_for(lambda: server.most_connections >= server.awaited_connections)
        time.sleep(server.delay)
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if fault == "cut":
            body, self.close_connection = body[: len(body) // 2], True
        elif fault == "flip":
            body = body[:-1] + bytes([body[-1] ^ 1])
        self.wfile.write(body if self.command == "GET" else b"")

    do_HEAD = do_GET

    def reply(self, path, agent, fault):
        server = self.server
        if self.is_one_too_many:
            return 503, {}, b""
        if isinstance(fault, int):
            return fault, {"Retry-After": 1} if fault == 429 else {}, b""
        if server.contact not in agent or (path.is_dir() and not server.lists_folders):
            return 403, {}, b""
        if self.command == "HEAD" and not server.takes_head:
            return 501, {}, b""
        if path.is_dir():
            names = ["../", *(quote(one.name) + "/" * one.is_dir() for one in sorted(path.iterdir()))]
            links = "".join(f'<a href="{name}">{name[:20]}</a>\n' for name in names)
            return 200, {"Content-Type": "text/html"}, f"<html><body><pre>{links}</pre></body></html>".encode()
        if not path.exists():
            return 404, {}, b""
        body, headers = path.read_bytes(), {"Last-Modified": formatdate(path.stat().st_mtime, usegmt=True)}
        if not (server.takes_ranges and (asked := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", "")))):
            return 200, headers, body
        start, last = int(asked[1]), min(int(asked[2] or len(body)), len(body) - 1)
        if start > last:
            return 416, {"Content-Range": f"bytes */{len(body)}"}, b""
        return 206, headers | {"Content-Range": f"bytes {start}-{last}/{len(body)}"}, body[start : last + 1]

    def log_message(self, *arguments):
        pass
