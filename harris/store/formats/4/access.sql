-- Who may use `harris serve`. A secret itself is never stored.
CREATE TABLE secrets (
    hash TEXT PRIMARY KEY,  -- SHA-256
    name TEXT NOT NULL COLLATE NOCASE,  -- which the holder's marks carry
    is_session INTEGER NOT NULL,  -- a browser's cookie, as opposed to an invitation's link
    created_at TEXT NOT NULL
);

-- Where the pages were last served, so that an invitation can be a whole link. It has one row at most.
CREATE TABLE served_at (url TEXT NOT NULL, started_at TEXT NOT NULL);
