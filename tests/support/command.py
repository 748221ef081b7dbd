"""Running `harris` as a user would, and reading what it wrote."""

import base64
import csv
import gzip
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from flows.cli import main

EXECUTABLE = Path(sys.executable).with_name("harris")


class CommandResult(NamedTuple):
    """The exit status of a command, and what it printed."""

    status: int
    out: str
    err: str


def read_csv(path):
    """A CSV file's rows, as dictionaries of text."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def hurried(**waits):
    """The environment for a command whose waits are shorter. Each keyword names a module of `flows.orchestration`,
    and gives the seconds for some of its constants.
    """
    folders = [str(Path(__file__).with_name("hurried")), *filter(None, [os.environ.get("PYTHONPATH")])]
    by_module = {f"flows.orchestration.{module}": constants for module, constants in waits.items()}
    return {"PYTHONPATH": os.pathsep.join(folders), "HARRIS_TEST_WAITS": json.dumps(by_module)}


class Command:
    """Runs `harris` in a folder, and finds what it wrote there."""

    def __init__(self, folder, prefect_api, monkeypatch, capfd):
        self.folder, self.store = folder, folder / "data" / "harris.sqlite"
        self._prefect_api, self._monkeypatch, self._capfd = prefect_api, monkeypatch, capfd

    def __call__(self, *arguments, status=0):
        """Run the command in this process, which spares the imports, and check its exit status."""
        self._monkeypatch.setattr(sys, "argv", ["harris", *map(str, arguments)])
        try:
            main()
        except SystemExit as ending:
            outcome = CommandResult(ending.code or 0, *self._capfd.readouterr())
        assert outcome.status == status, outcome
        assert "Traceback" not in outcome.out + outcome.err
        return outcome

    def start(self, *arguments, own_server=False, environment=None):
        """Start the command as a process that can be killed. Its output goes to `log`."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        server = {} if own_server else {"PREFECT_API_URL": self._prefect_api}
        environment = inherited | server | {"PREFECT_HOME": str(self.folder / "prefect")} | (environment or {})
        with (self.folder / "log").open("a") as log:
            command = [EXECUTABLE, *map(str, arguments)]
            return subprocess.Popen(command, env=environment, stdout=log, stderr=log, start_new_session=True)

    @property
    def log(self):
        """What the processes from `start` have printed."""
        return (self.folder / "log").read_text()

    def article(self, title="", out="reports"):
        """The folder of the one article whose title begins so."""
        [folder] = (self.folder / out).glob(f"*/{title.replace(' ', '_')}*-????????")
        return folder

    def table(self, name, title="", out="reports"):
        """The rows of one of an article's tables."""
        return read_csv(self.article(title, out) / f"{name}.csv")

    def tables(self, out="reports"):
        """The text of every table in a reports folder, by path."""
        return {path.relative_to(self.folder / out): path.read_text() for path in (self.folder / out).rglob("*.csv")}

    def page(self, title=""):
        """An article's report, followed by what it holds packed, such as the texts of its diffs."""
        text = (self.article(title) / "index.html").read_text()
        packed = re.findall(r'id="packed-\w+">([^<]+)', text)
        return text + "".join(gzip.decompress(base64.b64decode(one)).decode(errors="replace") for one in packed)

    def bytes_written(self):
        """The contents of every file in the folder, to look for what must not be there."""
        return b"".join(path.read_bytes() for path in self.folder.rglob("*") if path.is_file())
