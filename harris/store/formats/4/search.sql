-- A search for part of a title reads the titles from memory. This number changes when they must be loaded again.
CREATE TABLE titles_stamp (stamp INTEGER NOT NULL);
INSERT INTO titles_stamp VALUES (0);
CREATE TRIGGER stamp_follows_new_page AFTER INSERT ON wiki_pages BEGIN
    UPDATE titles_stamp SET stamp = random();
END;
CREATE TRIGGER stamp_follows_move AFTER UPDATE OF folded_title ON wiki_pages
WHEN new.folded_title != old.folded_title BEGIN
    UPDATE titles_stamp SET stamp = random();
END;
