"""Rendering the Jinja templates, which escape every value, and packing data into a page."""

import base64
import json
import re
import zlib
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from harris.provenance import VERSION
from harris.report.findings import BLIND_SPOTS
from harris.report.wording import long_date, readable_summary, sentence, shortened
from harris.text.plaintext import counted, duration, printable, printable_lines


def render_template(template: str, **values: Any) -> str:
    """Render a template, named by its path under harris/report/."""
    return _environment().get_template(template).render(**values)


def png_data_url(png: bytes) -> str:
    """A PNG as a data: URL, so that a page needs no other file."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def pack_lines(lines: Iterable[bytes]) -> str:
    """Gzip and Base64 some lines for `unpack` in helpers.js. In this form no text can be taken for markup."""
    packer = zlib.compressobj(5, wbits=zlib.MAX_WBITS + 16)  # The 16 asks for gzip's header.
    return base64.b64encode(b"".join([*(packer.compress(line + b"\n") for line in lines), packer.flush()])).decode()


def pack_json(data: object) -> str:
    """Pack data as JSON, for `unpack` in helpers.js."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return pack_lines([text.encode(errors="replace")])


@cache
def asset(name: str) -> str:
    """The text of a script or style sheet, named by its path under harris/report/."""
    return files("harris.report").joinpath(name).read_text("utf-8")


def asset_names() -> list[str]:
    """The names of all scripts and style sheets."""
    return _environment().list_templates(["js", "css"])


def _inline(tag: str, *names: str) -> Markup:
    """Put each file in an element of its own, unchanged: the server lets a page run only what has a file's hash."""
    return Markup("\n".join(f"<{tag}>{asset(name)}</{tag}>" for name in names))


def _isolate_quotations(text: str) -> Markup:
    """Escape a sentence, and let each “quotation” in it run in its own direction."""
    return Markup(re.sub("“([^“”]*)”", r'“<bdi class="quoted">\1</bdi>”', str(escape(text))))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("harris.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "counted": counted,
        "duration": duration,
        "long_date": long_date,
        "printable": printable,
        "printable_lines": printable_lines,
        "readable_summary": readable_summary,
        "quotations": _isolate_quotations,
        "sentence": sentence,
        "shortened": shortened,
        "text_length": lambda spans: sum([len(span.text) for span in spans]),
        "zip": zip,
        "age": lambda moment: duration(max((datetime.now(UTC) - datetime.fromisoformat(moment)).total_seconds(), 0)),
        "number": "{:,}".format,
        "minute": lambda moment: str(moment)[:16].replace("T", " "),
        "date": lambda moment: str(moment)[:10],
    }
    # An export says where its wiki is, and must not be able to make a link run a script.
    environment.tests["web_address"] = lambda url: bool(url) and url.startswith(("http://", "https://"))
    environment.tests["blank"] = str.isspace
    environment.globals |= {
        "blind_spots": BLIND_SPOTS,
        "script": partial(_inline, "script"),
        "stylesheet": partial(_inline, "style"),
    }
    environment.globals["version"] = VERSION
    return environment
