"""Who may use the server: invitations and browsers' sessions. Only the hashes of their secrets are stored."""

import hashlib
import secrets

from harris.errors import InputError
from harris.records.clock import now
from harris.store.database import Database
from harris.text.plaintext import listed

SESSION_DAYS = 90
_MOST_SESSIONS = 50  # for each name
_LONGEST_NAME = 60


def new_secret() -> str:
    """A random secret of 192 bits. Nobody can guess one, so a fast hash protects it as well as a slow one would."""
    return secrets.token_hex(24)


def hash_of(secret: str) -> str:
    """The form in which a secret is kept and compared."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def reviewer_name(typed: str) -> str:
    """Tidy a reviewer's name, and refuse one that could not be shown beside a mark."""
    name = " ".join(typed.split())
    if not name or len(name) > _LONGEST_NAME or not name.replace("\u200c", "").isprintable():
        raise InputError(f"“{typed[:80]}” cannot be a reviewer's name. Give 1 to {_LONGEST_NAME} visible characters.")
    return name


class AccessTable:
    """The secrets that let people in, each with its holder's name."""

    def __init__(self, database: Database) -> None:
        self._db = database

    def invite(self, name: str) -> str:
        """Make the secret for a colleague's link. Any earlier link of theirs ends, with its sessions."""
        with self._db.transaction():
            self._db.run("DELETE FROM secrets WHERE name = ?", name)
            return self._add(name, is_session=False)

    def revoke(self, name: str) -> None:
        """End a person's link and all their sessions. Their marks stay."""
        with self._db.transaction():
            if not self._db.run_many("DELETE FROM secrets WHERE name = ?", [(name,)]):
                names = [one for (one,) in self._db.run("SELECT DISTINCT name FROM secrets ORDER BY name")]
                known = f"These have: {listed(names)}." if names else "Nobody has: is this the server's store?"
                raise InputError(f"“{name}” has no access to {self._db.path}. {known}")

    def start_session(self, invitation: str) -> str | None:
        """Exchange a link's secret for a browser's own. None if the link is unknown, or was revoked."""
        if not self.holder(invitation, is_session=False):  # A stranger must not be able to take the writer's lock.
            return None
        with self._db.transaction():
            name = self.holder(invitation, is_session=False)
            return self.start_session_for(name) if name else None

    def start_session_for(self, name: str) -> str:
        """Make the secret for a browser's cookie. The person's oldest sessions end, if they have too many."""
        theirs = "SELECT rowid FROM secrets WHERE name = ? AND is_session ORDER BY rowid DESC LIMIT -1 OFFSET ?"
        with self._db.transaction():
            self._db.run(f"DELETE FROM secrets WHERE rowid IN ({theirs})", name, _MOST_SESSIONS - 1)
            return self._add(name, is_session=True)

    def holder(self, secret: str, *, is_session: bool) -> str | None:
        """The name of the person whose secret this is, or None if it lets nobody in."""
        query = "SELECT name FROM secrets WHERE hash = ? AND is_session = ? AND created_at >= ?"
        rows = self._db.run(query, hash_of(secret), is_session, now(less_days=SESSION_DAYS) if is_session else "")
        return rows[0][0] if rows else None

    def served_at(self) -> tuple[str, str] | None:
        """When a server last started on this store, and at which address."""
        return next(iter(self._db.run("SELECT started_at, url FROM served_at")), None)

    def save_served_at(self, url: str) -> None:
        """Record the address at which the store is served."""
        with self._db.transaction():
            self._db.run("DELETE FROM served_at")
            self._db.run("INSERT INTO served_at VALUES (?, ?)", url, now())

    def _add(self, name: str, *, is_session: bool) -> str:
        secret = new_secret()
        self._db.run("INSERT INTO secrets VALUES (?, ?, ?, ?)", hash_of(secret), name, is_session, now())
        return secret
