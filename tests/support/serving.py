"""`harris serve` in a process of its own, and what a script or a browser does with it."""

import os
import re
import signal
import subprocess

import requests

from tests.support.command import EXECUTABLE
from tests.support.mediawiki import wait_for


class Server:
    """Runs `harris serve` on a free port, in a folder. `link` is what it printed; `url` and `token` are its parts."""

    def __init__(self, folder, *arguments, environment=None):
        self.folder, self._arguments = folder, list(map(str, arguments))
        blanks = {f"HARRIS_{name}": "" for name in ["CONTACT", "NOTIFY", "OAUTH_TOKEN", "BOT_USER", "BOT_PASSWORD"]}
        self._environment = os.environ | blanks | {"PREFECT_HOME": str(folder / "prefect")} | (environment or {})
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()
        assert "Traceback" not in self.log, self.log

    def start(self, port=0):
        with (self.folder / "serve.log").open("w") as log:
            command = [EXECUTABLE, "serve", "--port", str(port), "--by", "Olga", *self._arguments]
            self.process = subprocess.Popen(command, cwd=self.folder, env=self._environment, stdout=log, stderr=log)
        wait_for(lambda: "?token=" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        self.link, self.url, self.token = re.search(r"((\S+)\?token=(\w+))", self.log).groups()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def restart(self, how=signal.SIGKILL):
        self.stop(how)
        self.start(int(self.url.rstrip("/").rpartition(":")[2]))

    @property
    def log(self):
        return (self.folder / "serve.log").read_text()

    def command(self, *arguments):
        """Run `harris serve` once more on the same store, as for --invite, and return what it printed."""
        command = [EXECUTABLE, "serve", *self._arguments, *arguments]
        return subprocess.check_output(command, cwd=self.folder, env=self._environment, text=True).strip()

    def ask(self, path, json=None, *, token=None, method=None, **headers):
        """Make a request as a script does. It is a POST if it has a body."""
        headers = {"Authorization": f"Bearer {token or self.token}"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }
        method = method or ("GET" if json is None else "POST")
        return requests.request(method, self.url + path, json=json, headers=headers, timeout=60)

    def findings(self, query=""):
        """The API's findings, by title."""
        return {row["title"]: row for row in self.ask(f"api/findings?{query}").json()["findings"]}
