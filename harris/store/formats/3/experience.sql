-- Store format 3: each edit's author's record on the wiki, as it was at that edit. NULL is unknown.
CREATE TABLE experience (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    edits INTEGER,                  -- before this one; known only if the edit was recent when the wiki was asked
    days REAL,                      -- since their registration
    is_bot INTEGER NOT NULL,
    edits_by_now INTEGER,           -- their count at asked_at, which is hindsight
    asked_at TEXT NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
CREATE TRIGGER forget_experience AFTER DELETE ON revisions BEGIN
    DELETE FROM experience WHERE page = old.page AND rev_id = old.rev_id;
END;
