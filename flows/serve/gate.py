"""What every request passes first: the checks of its host, its origin and its secret."""

from pathlib import Path
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flows.serve.address import ServerAddress
from flows.serve.responses import content_security_policy, refusal
from harris.store import Store, StoreError
from harris.store.access import SESSION_DAYS, AccessTable, hash_of

_LARGEST_BODY = 256 * 1024
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_NO_ACCESS = (
    "Open the link that Harris printed when it started, or the one that you were sent. If that link has ended, ask "
    "whoever runs this server for a new one."
)
_NO_TOKEN = "Send a valid token, in the header “Authorization: Bearer TOKEN”."


class Gate:
    """ASGI middleware that lets in only known people, from this server's own pages, and names them in `state.reviewer`.

    The operator's secret lasts as long as the process, and is given as its hash. The others are looked up in the store
    at each request, so that revoking one takes effect at once.
    """

    def __init__(self, app: ASGIApp, address: ServerAddress, store: Path, operator: dict[str, str]) -> None:
        self._app, self._address, self._store, self._operator = app, address, store, operator
        self._access = AccessTable(Store(store).database)  # It only reads, and so never waits for a writer.
        # Browsers share cookies among a host's ports, so each store's has its own name.
        self._cookie = f"harris-{hash_of(str(store.resolve()))[:8]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Content-Security-Policy", content_security_policy())
            await send(message)

        # Some proxies pass the sub-path on, and some take it off.
        if scope["path"].startswith(f"{self._address.sub_path}/"):
            scope["path"] = scope["path"].removeprefix(self._address.sub_path)
        request = Request(scope)
        try:
            answer = self._refuse_stranger(request) or await self._admit(request)
        except StoreError:
            answer = refusal(request, 503, "The store cannot be used", "Its disk may be full. Try again later.")
        await (answer or self._app)(scope, receive, send_with_headers)

    def _refuse_stranger(self, request: Request) -> Response | None:
        headers, is_reading = request.headers, request.method in ("GET", "HEAD")
        if not self._address.answers_to(host := headers.get("host", "")):
            return refusal(request, 403, "Unknown host name", "To serve under this name, start Harris with --url.")
        # A link on another site, such as one in a chat's alert, may lead here. Nothing else of that site's may.
        is_followed_link = is_reading and headers.get("sec-fetch-dest") == "document"
        is_foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not is_followed_link
        if origin := headers.get("origin"):
            is_foreign |= not self._address.is_own_origin(origin, host)
        elif not is_reading and "authorization" not in headers and self._cookie in request.cookies:
            is_foreign = True
        if is_foreign:
            return refusal(request, 403, "Request from another site", "Behind a proxy, start Harris with --url.")
        if "transfer-encoding" in headers:
            return refusal(request, 411, "Length required", "Send the request with a Content-Length.")
        if int(headers.get("content-length", 0)) > _LARGEST_BODY:
            return refusal(request, 413, "Request too large", f"Send at most {_LARGEST_BODY:,} bytes.")
        return None

    async def _admit(self, request: Request) -> Response | None:
        """Note who is asking and return None, or else return the answer that they get instead."""
        reviewer, path = self._reviewer(request), request.scope["path"]
        if "token" in request.query_params and request.method == "GET" and path.count("/") == 1:
            session = await run_in_threadpool(self._start_session, request.query_params["token"].strip())
            if session or reviewer:
                return self._without_token(request, session)
        if not reviewer:
            answer = refusal(request, 401, "You need a link", _NO_TOKEN if path.startswith("/api/") else _NO_ACCESS)
            answer.headers["WWW-Authenticate"] = "Bearer"
            return answer
        request.state.reviewer = reviewer
        return None

    def _reviewer(self, request: Request) -> str | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._operator.get(hash_of(token.strip())) or self._access.holder(token.strip(), is_session=False)
        return self._access.holder(request.cookies.get(self._cookie, ""), is_session=True)

    def _start_session(self, token: str) -> str | None:
        with Store(self._store) as store:
            access, operator = AccessTable(store.database), self._operator.get(hash_of(token))
            return access.start_session_for(operator) if operator else access.start_session(token)

    def _without_token(self, request: Request, session: str | None) -> Response:
        """Send the browser on to the same page, so that the secret stays out of its address bar and its history."""
        query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        answer = RedirectResponse(f".{quote(request.scope['path'])}{'?' * bool(query)}{query}", 303)
        if session:
            # With no path, the browser keeps the cookie to the folder that it sees, whatever a proxy has made of it.
            lifetime, is_secure = SESSION_DAYS * 86_400, self._address.is_encrypted
            answer.set_cookie(self._cookie, session, lifetime, path=None, secure=is_secure, httponly=True)
        return answer
