"""Filling the templates. Everything put into one is escaped."""

import base64
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from harris.text.plaintext import counted, duration, printable


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("harris.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    environment.filters |= {
        "counted": counted,
        "duration": duration,
        "printable": printable,
        "number": "{:,}".format,
        "minute": lambda moment: str(moment)[:16].replace("T", " "),
        "date": lambda moment: str(moment)[:10],
    }
    return environment
