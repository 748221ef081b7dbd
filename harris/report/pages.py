"""Filling the templates. Everything put into one is escaped."""

import base64
import gzip
import json
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from harris.report.article.edit_summaries import readable
from harris.report.article.sentences import day, shortened
from harris.text.plaintext import counted, duration, printable


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def packed(data: bytes) -> str:
    """Gzip and Base64, for common.js to undo. In this form no text can be taken for markup."""
    return base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()


def packed_json(data: object) -> str:
    return packed(
        json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode("utf-8", "replace")
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("harris.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": counted,
        "duration": duration,
        "day": day,
        "printable": printable,
        "readable": readable,
        "shortened": shortened,
        "number": "{:,}".format,
        "minute": lambda moment: str(moment)[:16].replace("T", " "),
        "date": lambda moment: str(moment)[:10],
    }
    return environment
