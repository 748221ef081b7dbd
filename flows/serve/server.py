"""Putting the server together, running it, and ending all that it started."""

import signal
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from flows.serve import api_routes, lookup_routes, queue_routes, repair_routes, report_routes
from flows.serve.address import ServerAddress
from flows.serve.context import Services
from flows.serve.fetches import Fetches
from flows.serve.gate import Gate
from flows.serve.live_wikis import LiveWikis
from flows.serve.report_maker import ReportMaker
from flows.serve.responses import Refusal, refusal
from flows.serve.settings import ServerSettings
from flows.serve.static_pages import StaticPages, update_static_pages
from flows.serve.watching import WRONG_USAGE, Watching, WatchPlan
from flows.terminal import TERMINAL, say
from harris.errors import HarrisError, InputError
from harris.report.wording import sentence
from harris.store.access import AccessTable, hash_of, new_secret

_MOST_CONNECTIONS = 500


def run_server(
    settings: ServerSettings, address: ServerAddress, listener: socket.socket, operator: str | None, plan: WatchPlan
) -> int:
    """Serve until the process is told to stop, and return its exit status.

    With an `operator`, it prints a link whose marks carry that name. That link lasts as long as the process.
    """
    secret, statuses = new_secret(), [0]
    app = _application()
    gate = Gate(app, address, settings.store, {hash_of(secret): operator} if operator else {})
    # An access log would hold the links' secrets.
    options: dict[str, Any] = {
        "access_log": False,
        "log_level": "error",
        "server_header": False,
        "proxy_headers": False,
    }
    options |= {"limit_concurrency": _MOST_CONNECTIONS}
    server = uvicorn.Server(uvicorn.Config(gate, lifespan="off", ws="none", timeout_graceful_shutdown=3, **options))

    def give_up() -> None:
        statuses.append(WRONG_USAGE)
        server.should_exit = True

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="harris-serve-", ignore_cleanup_errors=True)))
        reports, fetches = ReportMaker(settings, folder), Fetches(settings, folder)
        watching = Watching(plan, folder, give_up)
        static_pages = StaticPages(settings, folder)
        for part in (reports, fetches, watching, static_pages):
            stack.callback(part.stop)
        app.state.services = Services(settings, LiveWikis(settings), reports, fetches, watching, static_pages)
        with settings.open_review() as review:
            AccessTable(review.store.database).save_served_at(address.url)
        say(f"{address.url}?token={secret}" if operator else f"Serving {address.url} to those who are invited.")
        watching.start()
        server.run([listener])
    if static_pages.are_outdated and sys.stdout.isatty():  # A service must stop at once. Its next start does this.
        update_static_pages(settings, TERMINAL)
    return statuses[-1]


def _application() -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    for routes in (api_routes, queue_routes, repair_routes, lookup_routes, report_routes):
        app.include_router(routes.router)
    for failure in (Refusal, HarrisError, RequestValidationError, HTTPException):
        app.add_exception_handler(failure, _explain)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    """Answer a request that failed with its cause and the remedy."""
    match error:
        case Refusal():
            return refusal(request, *error.args)
        case InputError():
            return refusal(request, 400, "That cannot be done", sentence(str(error)))
        case RequestValidationError():
            faults = [f"{one['loc'][-1]}: {one['msg']}" for one in error.errors()[:5]]
            hint = " Send JSON, with “Content-Type: application/json”." * (request.method == "POST")
            return refusal(request, 400, "That cannot be done", f"{'; '.join(faults)}.{hint}")
        case HTTPException():
            return refusal(request, error.status_code, error.detail.capitalize(), "Check the address.")
    return refusal(request, 503, "That did not work", sentence(str(error)))
