-- Store format 1. A released format is never edited: add a folder for the next one instead.
CREATE TABLE sites (
    key TEXT PRIMARY KEY,
    index_url TEXT,
    language TEXT,
    dialect TEXT NOT NULL           -- JSON: local names of namespaces and keywords
);
CREATE TABLE pages (
    id INTEGER PRIMARY KEY,
    site TEXT NOT NULL REFERENCES sites,
    page_id INTEGER,                -- the wiki's id; some exports have none
    title TEXT NOT NULL,
    folder TEXT NOT NULL UNIQUE,
    view TEXT NOT NULL,             -- JSON: renderer, since, until, sensitivity
    gap TEXT,                       -- why the list of revisions is incomplete
    listed_at TEXT,
    changes INTEGER NOT NULL DEFAULT 0,
    UNIQUE (site, page_id)
);
CREATE INDEX pages_by_title ON pages (site, title);
CREATE TABLE revisions (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    user TEXT,                      -- NULL when hidden, as is the comment
    logged_out INTEGER,
    comment TEXT,
    minor INTEGER NOT NULL,
    size INTEGER,
    text_key TEXT,                  -- SHA-1 in hex, or rev:ID where the wiki gives none
    text_state TEXT NOT NULL,       -- visible, hidden or missing
    tags TEXT NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
CREATE TABLE structures (
    page INTEGER NOT NULL REFERENCES pages,
    renderer TEXT NOT NULL,         -- wiki or local
    text_key TEXT NOT NULL,
    nodes INTEGER,                  -- this and the next four are NULL for a text past the renderer's limits
    height INTEGER,
    lambda_hat REAL,
    packed_path BLOB,
    packed_summary BLOB,
    rendered_by TEXT NOT NULL,
    rendered_at TEXT NOT NULL,
    PRIMARY KEY (page, renderer, text_key)
);
CREATE TABLE bundles (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages,
    text_count INTEGER NOT NULL,
    packed BLOB NOT NULL            -- see bundles.py
);
CREATE INDEX bundles_by_page ON bundles (page);
CREATE TABLE texts (
    page INTEGER NOT NULL REFERENCES pages,
    text_key TEXT NOT NULL,
    bundle INTEGER NOT NULL,
    PRIMARY KEY (page, text_key)
) WITHOUT ROWID;
-- Monitoring. Each watchlist, known by its file's name, has its own state.
CREATE TABLE entries (
    watchlist TEXT NOT NULL,
    site TEXT NOT NULL,
    name TEXT NOT NULL,             -- as listed; it stays with its page through moves
    category TEXT,                  -- the listed category that it came from
    page INTEGER REFERENCES pages,
    checked_at TEXT,
    failure TEXT,
    PRIMARY KEY (watchlist, site, name)
) WITHOUT ROWID;
CREATE TABLE watches (
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    judged_timestamp TEXT NOT NULL, -- revisions up to this one raise no more alerts
    judged_id INTEGER NOT NULL,
    deleted INTEGER NOT NULL DEFAULT 0,
    settled_at_change INTEGER,      -- pages.changes when its backlog was last found empty
    PRIMARY KEY (watchlist, page)
) WITHOUT ROWID;
CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    watchlist TEXT NOT NULL,
    page INTEGER NOT NULL REFERENCES pages,
    kind TEXT NOT NULL,             -- structure, score or deletion
    rev_id INTEGER,
    before_id INTEGER,              -- the revision that it was compared with
    reason TEXT NOT NULL,
    raised_at TEXT NOT NULL,
    settled INTEGER NOT NULL DEFAULT 0  -- every target has had it
);
CREATE TABLE deliveries (
    alert INTEGER NOT NULL REFERENCES alerts,
    target TEXT NOT NULL,           -- a digest of the URL, which may hold a secret
    PRIMARY KEY (alert, target)
) WITHOUT ROWID;
