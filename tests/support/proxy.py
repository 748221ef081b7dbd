"""A small proxy in front of a wiki that records requests and injects faults."""

import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import requests


@dataclass
class Reply:
    """An HTTP reply for the proxy to send. With `cut_off`, only half of its body is sent."""

    body: bytes | str | dict = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_off: bool = False


@dataclass
class ProxiedRequest:
    """An HTTP request that the proxy has received."""

    parameters: dict
    headers: dict
    at: float
    body: bytes
    forward: object  # call it for the wiki's own Reply
    path: str = ""

    def json(self):
        """The JSON that the wiki itself answers to this request."""
        return json.loads(self.forward().body)


def parsing(request):
    """Whether a request asks for a revision's HTML."""
    return request.parameters.get("action") == "parse"


def listing(request):
    """Whether a request lists a page's revisions."""
    return "rvlimit" in request.parameters


class Proxy:
    """A proxy that records requests. `fault` takes a ProxiedRequest, and gives a Reply or None to pass it on."""

    def __init__(self, upstream=None, tls=None):
        self.requests, self.fault = [], lambda request: None
        self.added_headers = {}
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                parameters = dict(parse_qsl(urlsplit(self.path).query) + parse_qsl(body.decode()))
                request = ProxiedRequest(
                    parameters, dict(self.headers), time.monotonic(), body, lambda: self.forward(body)
                )
                request.path = urlsplit(self.path).path
                proxy.requests.append(request)
                self.answer(proxy.fault(request) or request.forward())

            do_POST = do_GET

            def forward(self, body):
                if not upstream:
                    return Reply()
                headers = {name: value for name, value in self.headers.items() if name != "Host"}
                url = upstream.removesuffix("/api.php") + self.path
                real = requests.request(self.command, url, headers=headers | proxy.added_headers, data=body)
                kept = {name: real.raw.headers.getlist(name) for name in ("Content-Type", "Set-Cookie")}
                return Reply(real.content, real.status_code, kept)

            def answer(self, reply):
                body = json.dumps(reply.body) if isinstance(reply.body, dict) else reply.body
                body = body.encode() if isinstance(body, str) else body
                with suppress(ConnectionError):
                    self.send_response(reply.status)
                    for name, values in reply.headers.items():
                        for value in values if isinstance(values, list) else [values]:
                            self.send_header(name, value)
                    self.send_header("Content-Length", str(len(body)))
                    self.end_headers()
                    self.wfile.write(body[: len(body) // 2] if reply.cut_off else body)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.api = f"{'https' if tls else 'http'}://{self.host}/api.php"
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def fail(self, reply, *, when=lambda request: True, times=1):
        """Give this reply to the next matching requests."""
        left = iter(range(times))
        self.fault = lambda request: reply if when(request) and next(left, None) is not None else None

    def count(self, kind):
        """The number of requests so far for which `kind` is true."""
        return sum(map(kind, self.requests))

    def stop(self):
        """Stop the proxy's server."""
        self._server.shutdown()
        self._server.server_close()
