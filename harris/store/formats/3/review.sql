-- Store format 3: reviewers' marks, and the reports that a mark makes out of date.
CREATE TABLE marks (
    site TEXT NOT NULL,
    rev_id INTEGER NOT NULL,
    mark TEXT NOT NULL,             -- damage or fine
    finding INTEGER NOT NULL,       -- the first of the edits that were marked together
    marked_at TEXT NOT NULL,
    PRIMARY KEY (site, rev_id)
) WITHOUT ROWID;
CREATE INDEX revisions_by_id ON revisions (rev_id);
-- The pages that have a mark, or had one. Their reports must follow a mark that was cleared, too.
CREATE TABLE reviewed_pages (page INTEGER PRIMARY KEY REFERENCES pages);
CREATE TRIGGER note_mark AFTER INSERT ON marks BEGIN
    INSERT OR IGNORE INTO reviewed_pages
    SELECT page FROM revisions JOIN pages ON page = id WHERE rev_id = new.rev_id AND site = new.site;
    UPDATE pages SET changes = changes + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = new.rev_id) AND site = new.site;
END;
CREATE TRIGGER note_cleared_mark AFTER DELETE ON marks BEGIN
    UPDATE pages SET changes = changes + 1
    WHERE id IN (SELECT page FROM revisions WHERE rev_id = old.rev_id) AND site = old.site;
END;
CREATE TABLE report_folders (
    page INTEGER NOT NULL REFERENCES pages,
    out TEXT NOT NULL,              -- as a path from the store's folder, as is the model
    model TEXT,
    UNIQUE (page, out)
);
