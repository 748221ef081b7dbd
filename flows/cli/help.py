"""A command's help: its own options first, then those that commands share, in groups."""

import re
from typing import Any

from typer.core import TyperCommand

_GROUPS = {
    "Who may come in": ["host", "port", "url", "invite", "revoke", "invited_only"],
    "Where the histories come from": ["wiki", "contact", "export", "namespace"],
    "How they are analysed": ["render", "since", "until", "sensitivity", "model"],
    "When to check": ["every", "cron", "once", "backlog"],
    "Who is told": ["notify", "score", "test_notify", "heartbeat", "reports_url"],
    "Speed": ["rate", "workers", "cores", "dask"],
    "What is written": ["store", "out", "top", "features"],
}
_FEWEST_TO_GROUP = 7
_RANGE = re.compile(r"; x>=\d+(?=\])|\s*\[x>=\d+\]")


class GroupedHelp(TyperCommand):
    """A command whose `--help` sorts its options under headings, if it has many."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The words of the usage line, with the arguments before the options."""
        arguments = [str(one.metavar) for one in self.params if one.param_type_name == "argument"]
        return [*arguments, "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the arguments and the options, each under its heading."""
        groups = _GROUPS if len(self.params) >= _FEWEST_TO_GROUP else {}
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ["Arguments", "Options", *groups]}
        for parameter in self.params:
            if not (record := parameter.get_help_record(ctx)):
                continue
            if parameter.param_type_name == "argument":
                sections["Arguments"].append(
                    (str(parameter.metavar).strip("[]."), record[1].removesuffix("[required]"))
                )
            else:
                group = next((name for name, members in groups.items() if parameter.name in members), "Options")
                sections[group].append((record[0], _RANGE.sub("", record[1])))
        for name, rows in sections.items():
            if rows:
                with formatter.section(name):
                    formatter.write_dl(rows)
