"""A real MediaWiki on loopback, for tests that make their own edits."""

import os
import shutil
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import requests

MEDIAWIKI = Path(os.environ.get("HARRIS_TEST_MEDIAWIKI", "/usr/share/mediawiki"))
NEWER = os.environ.get("HARRIS_TEST_NEWER_MEDIAWIKI")  # the folder of MediaWiki 1.45 or later
HOW_TO_INSTALL = (
    "needs MediaWiki: apt-get install --no-install-recommends "
    "mediawiki php-cli php-sqlite3 php-intl php-mbstring php-xml php-apcu"
)
STAND_INS = Path(__file__).with_name("stand_ins.php")
PASSWORD = "a-test-wiki-password"
# No file changes while a wiki runs, so PHP may compile each one at once, and for good.
OPCACHE = ["enable_cli=1", "file_update_protection=0", "validate_timestamps=0"]
SETTINGS = """
$wgServer = 'http://127.0.0.1:%d';
$wgCacheDirectory = __DIR__ . '/cache';
$wgJobRunRate = 0;
$wgParserCacheType = CACHE_NONE;
$wgRateLimits = [];
$wgCdnServersNoPurge = ['127.0.0.1'];
$wgUsePrivateIPs = true;
$wgGroupPermissions['sysop']['deleterevision'] = true;
$wgAPIMaxResultSize = (int)( $_SERVER['HTTP_X_RESULT_LIMIT'] ?? $wgAPIMaxResultSize );

// A wiki that is thrown away needs no slow hashes, no index for its search, and no flush to the disk.
$wgPasswordConfig['pbkdf2']['cost'] = '1';
$wgSessionPbkdf2Iterations = 1;
$wgDisableSearchUpdate = true;
$wgDBservers = [[
    'type' => 'sqlite', 'dbname' => $wgDBname, 'dbDirectory' => $wgSQLiteDataDir, 'load' => 1, 'flags' => DBO_DEFAULT,
    'host' => '', 'user' => '', 'password' => '', 'variables' => ['synchronous' => 'OFF'],
]];
$wgJobTypeConf['default']['server']['variables']['synchronous'] = 'OFF';
// PHP keeps this form of the messages in memory.
$wgLocalisationCacheConf['store'] = 'array';
"""


def installed():
    """Whether PHP and MediaWiki are on this machine."""
    return bool(shutil.which("php")) and (MEDIAWIKI / "api.php").exists()


def free_port():
    """A loopback port that nothing listens on."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    """Call `condition` until it gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return result


def listening(port):
    """Whether a loopback port accepts connections."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class MediaWiki:
    """A new, empty wiki in `folder`, served by PHP on loopback, with its administrator logged in."""

    def __init__(self, folder, settings="", source=MEDIAWIKI):
        self._source = source
        self.address = None  # the IP address that logged-out edits come from, if not the loopback one
        self.folder, self.port = folder, free_port()
        self.api = f"http://127.0.0.1:{self.port}/api.php"
        self._environment = {**os.environ, "MW_CONFIG_FILE": str(folder / "LocalSettings.php")}
        options = f"--dbtype=sqlite --scriptpath= --pass={PASSWORD} --extensions=Cite,ParserFunctions"
        paths = [f"--dbpath={folder / 'db'}", f"--confpath={folder}"]
        self.maintain("install.php", *options.split(), *paths, "TestWiki", "Admin")
        with (folder / "LocalSettings.php").open("a") as file:
            file.write(f"{SETTINGS % self.port}require '{STAND_INS}';\n{settings}")
        self._server = subprocess.Popen(
            ["php", "-q", *(f"-dopcache.{option}" for option in OPCACHE), "-S", f"127.0.0.1:{self.port}", "-t", source],
            env=self._environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        wait_for(lambda: listening(self.port))
        self._sessions, self._tokens = {}, {}
        self._log_in("Admin")

    def stop(self):
        """Stop the wiki's server."""
        self._server.terminate()
        self._server.wait()

    def maintain(self, script, *arguments):
        """Run one of MediaWiki's maintenance scripts, and return its output."""
        command = ["php", self._source / "maintenance" / script, *arguments]
        return subprocess.run(command, env=self._environment, check=True, capture_output=True, text=True).stdout

    def add_account(self, name, *, edits=None, registered=None, groups=()):
        """Register an account for `edit(by=name)`, with an edit count, a timestamp of registration and groups."""
        token = self.call(action="query", meta="tokens", type="createaccount")["query"]["tokens"]["createaccounttoken"]
        form = {"username": name, "password": PASSWORD, "retype": PASSWORD, "createreturnurl": self.api}
        assert self.call(action="createaccount", createtoken=token, **form)["createaccount"]["status"] == "PASS"
        self.sql(
            "UPDATE user SET user_editcount = coalesce(?, user_editcount), "
            "user_registration = coalesce(?, user_registration) WHERE user_name = ?",
            *(edits, registered and "".join(filter(str.isdigit, registered)), name),
        )
        for group in groups:
            self.sql("INSERT INTO user_groups SELECT user_id, ?, NULL FROM user WHERE user_name = ?", group, name)
        self._log_in(name)
        return name

    def _log_in(self, name):
        self._sessions[name] = requests.Session()
        token = self.call(action="query", meta="tokens", type="login", by=name)["query"]["tokens"]["logintoken"]
        self.call(action="login", lgname=name, lgpassword=PASSWORD, lgtoken=token, by=name)
        self._tokens[name] = self.call(action="query", meta="tokens", by=name)["query"]["tokens"]["csrftoken"]

    def call(self, *, anonymous=False, by="Admin", **parameters):
        """Call the API, as the administrator, as another account, or logged out."""
        sender = requests if anonymous else self._sessions[by]
        headers = {"X-Forwarded-For": self.address} if anonymous and self.address else {}
        reply = sender.post(self.api, data={**parameters, "format": "json", "formatversion": 2}, headers=headers).json()
        assert "error" not in reply, reply
        return reply

    def act(self, action, *, by="Admin", **parameters):
        """Call an API action that needs a token, such as move or delete."""
        return self.call(action=action, token=self._tokens[by], by=by, **parameters)

    def edit(self, title, text, *, comment="", at=None, anonymous=False, by="Admin", **options):
        """Save a revision, backdated to `at` (2020-01-31T12:00:00Z) if given, and return its id."""
        token = "+\\" if anonymous else self._tokens[by]
        reply = self.call(
            action="edit", title=title, text=text, summary=comment, token=token, anonymous=anonymous, by=by, **options
        )
        rev_id = reply["edit"]["newrevid"]
        if at:
            self.sql(
                "UPDATE revision SET rev_timestamp = ? WHERE rev_id = ?",
                "".join(filter(str.isdigit, at)),
                rev_id,
            )
        return rev_id

    def hide(self, rev_id, what="content"):
        """Hide a revision's content, user or comment, as an administrator does."""
        self.act("revisiondelete", type="revision", ids=rev_id, hide=what)

    def sql(self, statement, *values):
        """Run a statement on the wiki's own database."""
        with closing(sqlite3.connect(self.folder / "db" / "my_wiki.sqlite", timeout=30)) as db, db:
            return db.execute(statement, values).fetchall()

    def render(self, wikitext, title="Sandbox"):
        """The wiki's HTML for a wikitext."""
        flags = {"disableeditsection": 1, "disabletoc": 1, "disablelimitreport": 1}
        return self.call(action="parse", text=wikitext, title=title, prop="text", **flags)["parse"]["text"]
