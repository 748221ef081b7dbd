"""Pages and refusals as HTTP responses, and the content security policy that they are served under."""

import base64
import hashlib
import re
from functools import lru_cache
from typing import Any

from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from harris.report.templating import asset, asset_names, render_template

RELOAD = 205  # the HTTP status at which navigation.js loads its page again
_WEB_ORIGIN = re.compile(r"https?://[a-z0-9.-]+(:[0-9]+)?(?=/)", re.ASCII | re.IGNORECASE)


class Refusal(Exception):
    """Raised to answer a request with an error. `advice` says what to do, in sentences."""

    def __init__(self, status: int, heading: str, advice: str) -> None:
        super().__init__(status, heading, advice)


@lru_cache(maxsize=64)
def content_security_policy(wiki_url: str | None = None) -> str:
    """The policy of every page: it may run only Harris's own scripts and style sheets, and load nothing from outside.

    A page with a repair also gives an address on the wiki, as the site to which it may send a form.
    """

    def hashes(suffix: str) -> str:
        digests = (hashlib.sha256(asset(name).encode()).digest() for name in asset_names() if name.endswith(suffix))
        return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)

    form_targets = "'self'"
    if origin := _WEB_ORIGIN.match(wiki_url or ""):  # An export gives the address, so it may be anything.
        form_targets += f" {origin[0]}"
    elif wiki_url:
        form_targets += " http: https:"  # A policy has no way to name an IPv6 address.
    return (
        f"default-src 'none'; script-src {hashes('.js')}; style-src {hashes('.css')}; img-src 'self' data:; "
        f"connect-src 'self'; form-action {form_targets}; base-uri 'none'; frame-ancestors 'none'"
    )


def under_policy(page: str) -> str:
    """Rename a page's style attributes, which the policy forbids, so that navigation.js applies them instead.

    Editors' text cannot match, since its quotation marks are escaped.
    """
    return re.sub(r' style="(?=[a-z-]+:)', ' data-style="', page)


def root_of(request: Request) -> str:
    """The relative address of the front page. All links are relative, so that the pages work under any sub-path."""
    return "../" * (request.scope["path"].count("/") - 1) or "./"


def fragment(template: str, **values: Any) -> str:
    """Render one of the templates in harris/report/served."""
    return render_template(f"served/templates/{template}", **values)


def refusal(request: Request, status: int, heading: str, advice: str) -> Response:
    """An error: a page for a person, and JSON for a script."""
    if "text/html" not in request.headers.get("accept", "") or request.scope["path"].startswith("/api/"):
        return JSONResponse({"error": f"{heading}. {advice}".encode(errors="replace").decode()}, status)
    root = root_of(request) if hasattr(request.state, "reviewer") else None
    return HTMLResponse(fragment("refusal.html", heading=heading, advice=advice, root=root), status)
