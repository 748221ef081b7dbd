-- Store format 4: the queue of findings, the pages that they are on, and each reviewer's own marks.
CREATE TABLE scanned_wikis (
    site TEXT PRIMARY KEY,
    ends_at TEXT NOT NULL,          -- the dump's last edit
    is_whole INTEGER NOT NULL,      -- the dump had enough of the wiki to count its editors' edits
    namespaces TEXT NOT NULL,       -- JSON: those that were scanned
    words TEXT NOT NULL,            -- the wiki's common words, one to a line
    stamp INTEGER NOT NULL DEFAULT (random())  -- new with each scan, so that a monitor catches up on it
);
-- Every page that Harris knows of. `pages` has only those whose histories are in the store.
CREATE TABLE wiki_pages (
    id INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    page_id INTEGER,
    title TEXT NOT NULL,
    folded_title TEXT NOT NULL,     -- without case or accents, for searches
    namespace INTEGER,
    redirect TEXT,                  -- the title that it leads to
    last_rev_id INTEGER,
    known_until TEXT NOT NULL,      -- the row and the page's findings were true at this time
    is_deleted INTEGER NOT NULL DEFAULT 0,
    scan_file TEXT,                 -- the name of the scan's files that hold its rows and its history
    UNIQUE (site, page_id)
);
CREATE INDEX wiki_pages_by_title ON wiki_pages (folded_title, is_deleted);

-- These columns only serve to filter and to sort. A row is never deleted, so that a reader can learn that it has gone.
CREATE TABLE findings (
    id INTEGER PRIMARY KEY,
    page INTEGER NOT NULL,          -- in wiki_pages
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    timestamp TEXT NOT NULL,
    user TEXT,
    kind TEXT NOT NULL,
    rule TEXT,
    priority REAL NOT NULL,         -- the lowest comes first; no mark changes it
    state TEXT NOT NULL,            -- standing, repaired, dismissed or gone; this and the next three follow the marks
    confidence TEXT NOT NULL,
    mark TEXT NOT NULL,             -- damage, fine or none
    is_disputed INTEGER NOT NULL,
    version INTEGER NOT NULL,       -- higher than every other row's when it last changed
    UNIQUE (page, rev_id)
);
CREATE INDEX findings_in_order ON findings (state, priority, rev_id);
CREATE INDEX findings_by_state ON findings (state, mark, confidence, is_disputed);
CREATE INDEX findings_by_user ON findings (user, state);
CREATE INDEX findings_by_kind ON findings (kind, state);
CREATE INDEX findings_by_rule ON findings (rule, state);
CREATE INDEX findings_by_time ON findings (timestamp);
CREATE INDEX findings_by_version ON findings (version);
CREATE TABLE finding_items (
    finding INTEGER PRIMARY KEY REFERENCES findings,
    item TEXT NOT NULL              -- JSON: a ReviewItem, as it is without any mark
);
CREATE TABLE finding_edits (
    rev_id INTEGER NOT NULL,
    finding INTEGER NOT NULL REFERENCES findings,
    PRIMARY KEY (rev_id, finding)
) WITHOUT ROWID;
CREATE INDEX finding_edits_by_finding ON finding_edits (finding);

-- The page's `changes`, and the model's file, when its findings were last put in the queue.
ALTER TABLE pages ADD COLUMN queued_change INTEGER;
ALTER TABLE pages ADD COLUMN queued_model TEXT;
-- A mark outdates a page's reports, and not the queue, which follows marks by itself.
CREATE TRIGGER queue_follows_mark AFTER INSERT ON marks BEGIN
    UPDATE pages SET queued_change = queued_change + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = new.rev_id) AND site = new.site;
END;
CREATE TRIGGER queue_follows_cleared_mark AFTER DELETE ON marks BEGIN
    UPDATE pages SET queued_change = queued_change + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = old.rev_id) AND site = old.site;
END;

-- `marks` now holds the latest of these for each edit.
CREATE TABLE reviewer_marks (
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    mark TEXT NOT NULL,
    finding INTEGER NOT NULL,       -- the first of the edits that were marked together
    marked_at TEXT NOT NULL,
    reviewer TEXT NOT NULL,         -- empty if it is not known
    note TEXT NOT NULL,
    UNIQUE (site, rev_id, reviewer)
);
CREATE INDEX reviewer_marks_by_finding ON reviewer_marks (site, finding);
INSERT INTO reviewer_marks SELECT site, rev_id, mark, finding, marked_at, '', '' FROM marks;
