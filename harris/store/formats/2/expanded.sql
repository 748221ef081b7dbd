-- Store format 2: what the expanded renderer keeps.
CREATE TABLE expansions (
    page INTEGER NOT NULL REFERENCES pages,
    call TEXT NOT NULL,             -- a template call, as the page has it
    wikitext TEXT,                  -- what the wiki made of it; NULL if it could not be expanded
    expanded_at TEXT NOT NULL,
    PRIMARY KEY (page, call)
);
-- Revisions that the wiki lists as whole, and whose text it then could not find.
CREATE TABLE lost_texts (
    page INTEGER NOT NULL REFERENCES pages,
    rev_id INTEGER NOT NULL,
    PRIMARY KEY (page, rev_id)
) WITHOUT ROWID;
