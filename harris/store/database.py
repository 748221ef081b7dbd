"""Opening the SQLite file, its format version, and transactions."""

import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from tenacity import retry, retry_if_exception_message, stop_after_delay, wait_random

from harris.errors import HarrisError

APPLICATION_ID = int.from_bytes(b"HRRS")
# The scripts in formats/N, in the order of their names, lead from format N − 1 to N. An empty file is format 0.
FORMAT = 4

_WAIT_FOR_WRITER_SECONDS = 120


class StoreError(HarrisError):
    """The store cannot be opened or written."""


class Database:
    """A connection to the store's SQLite file. Opening it upgrades an older format, and refuses a newer one.

    A read-only file can be read. With `create` it is refused, since the caller means to write, unless it
    `may_be_read_only`.
    """

    def __init__(self, path: Path, *, create: bool, may_be_read_only: bool = False) -> None:
        self.path = path
        if not create and not path.exists():
            raise StoreError(f"there is no store at {path}. Run `harris analyze` first, or name one with --store.")
        with self._as_store_error():
            path.parent.mkdir(parents=True, exist_ok=True)
            self.is_read_only = not all(os.access(one, os.W_OK) for one in (path, path.parent) if one.exists())
            if self.is_read_only and create and not may_be_read_only:
                raise PermissionError("it is read-only")
            self._connection = _connect(path, read_only=self.is_read_only)
        self._is_copy = False
        try:
            if self._format() < FORMAT:
                self.allow_temporary_writes()
                self._migrate()
            self.run("PRAGMA synchronous = NORMAL")
            self.run("PRAGMA secure_delete = ON")  # What the wiki hid must not linger in free pages.
        except StoreError:
            self.close()
            raise

    def close(self) -> None:
        """Close the connection. A transaction that is still open is rolled back."""
        self._connection.close()

    def allow_temporary_writes(self) -> None:
        """If the file is read-only, go on with a private copy of it, which can be written and is lost on closing."""
        if self.is_read_only and not self._is_copy:
            with self._as_store_error(), closing(self._connection) as original:
                self._connection, self._is_copy = sqlite3.connect("", isolation_level=None), True
                original.backup(self._connection)

    def run(self, statement: str, *values: object) -> list[Any]:
        """Run one SQL statement with these parameters, and return all its rows."""
        with self._as_store_error():
            return self._connection.execute(statement, values).fetchall()

    def run_many(self, statement: str, rows: Sequence[Sequence[object]]) -> int:
        """Run one SQL statement for each row of parameters, and return the number of rows changed."""
        with self._as_store_error():
            return self._connection.executemany(statement, rows).rowcount if rows else 0

    def replace_rows(self, table: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> int:
        """Insert rows, each in place of any that has its key, and return how many there were."""
        blanks = ", ".join("?" * len(columns))
        return self.run_many(f"INSERT OR REPLACE INTO {table} ({', '.join(columns)}) VALUES ({blanks})", rows)

    def insert(self, table: str, row: Mapping[str, object]) -> int:
        """Insert one row, given by its columns' names, and return its id."""
        statement = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        with self._as_store_error():
            return self._connection.execute(statement, tuple(row.values())).lastrowid or 0

    def update(self, table: str, row_id: int, values: Mapping[str, object]) -> None:
        """Set some columns of the row with this id."""
        self.run(f"UPDATE {table} SET {' = ?, '.join(values)} = ? WHERE id = ?", *values.values(), row_id)

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[None]:
        """A context manager that makes a block's writes all or nothing, or its reads consistent. It may be nested, and
        the inner one then joins the outer.
        """
        if self._connection.in_transaction:
            yield
            return
        self.run("BEGIN IMMEDIATE" if write else "BEGIN")
        try:
            yield
            self.run("COMMIT")
        finally:
            self._connection.rollback()

    def _format(self) -> int:
        [(application, version, tables)] = self.run(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        )
        if application != APPLICATION_ID and tables:
            raise StoreError(f"{self.path} is another program's database. Name a new file with --store.")
        if version > FORMAT:
            raise StoreError(
                f"{self.path} was written by a newer Harris (store format version {version}; this one reads "
                f"up to {FORMAT}). Upgrade Harris, or name another file with --store."
            )
        return int(version)

    def _migrate(self) -> None:
        self._use_write_ahead_log()
        with self.transaction():
            # Asked again under the lock: another run may have been first.
            for script in _scripts_after(self._format()):
                statement = ""
                for line in script.splitlines(keepends=True):
                    statement += line
                    if sqlite3.complete_statement(statement):
                        self.run(statement)
                        statement = ""
            self.run(f"PRAGMA application_id = {APPLICATION_ID}")
            self.run(f"PRAGMA user_version = {FORMAT}")

    # SQLite does not wait for the lock that this switch needs.
    @retry(
        retry=retry_if_exception_message(match=".*locked"),
        wait=wait_random(0.01, 0.1),
        stop=stop_after_delay(30),
        reraise=True,
    )
    def _use_write_ahead_log(self) -> None:
        self.run("PRAGMA journal_mode = WAL")

    @contextmanager
    def _as_store_error(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except (sqlite3.DatabaseError, OSError) as error:
            raise StoreError(
                f"cannot use the store {self.path}: {error}. Check that it is a Harris store on a writable "
                "disk with room, or name another file with --store."
            ) from None


def _connect(path: Path, *, read_only: bool) -> sqlite3.Connection:
    if not read_only:
        return sqlite3.connect(path, timeout=_WAIT_FOR_WRITER_SECONDS, isolation_level=None)
    if not path.exists():
        return sqlite3.connect(":memory:", isolation_level=None)
    # Even a reader makes files beside a write-ahead log's database, unless it is told that nobody is writing.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True, isolation_level=None)


def _scripts_after(version: int) -> Iterator[str]:
    for later in range(version + 1, FORMAT + 1):
        for script in sorted(files("harris.store").joinpath(f"formats/{later}").iterdir(), key=lambda file: file.name):
            yield script.read_text("utf-8")
