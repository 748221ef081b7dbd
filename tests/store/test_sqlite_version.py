"""Harris's SQL runs on SQLite 3.34, which RHEL 9 has. The tests' own SQLite is newer, and would accept more."""

import re
from pathlib import Path

import harris

NEWER_SQL = re.compile(
    r"\bRETURNING\b|DROP COLUMN|MATERIALIZED|ON CONFLICT\s+DO UPDATE|\) STRICT\b|->>|\bunixepoch\(|"
    r"(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM"
)


def test_no_sql_needs_a_newer_sqlite():
    sources = [path for pattern in ("*.py", "*.sql") for path in Path(harris.__file__).parent.rglob(pattern)]
    assert [(path.name, found[0]) for path in sources if (found := NEWER_SQL.search(path.read_text("utf-8")))] == []
