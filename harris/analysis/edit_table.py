"""The table that researchers take away: a row for each revision, with its score, its features and its words."""

from typing import TYPE_CHECKING

from harris.analysis.article import REVISION_COLUMNS, Analysis, score_revisions
from harris.analysis.columns import as_frame, objects, pick
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.word_diff import ChangedText
from harris.analysis.features import HINDSIGHT_MEANINGS, MEANINGS, hindsight_features
from harris.analysis.score.model import Model
from harris.analysis.series.monthly import within
from harris.records.history import History
from harris.text.contacts import without_contacts

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = {"added_text": "str", "removed_text": "str"}
_EVALUATED_COLUMNS = ["rev_id", "timestamp", "user", "logged_out", "status", "reverted", "revert_kind", "score"]


def edit_table(article: Analysis) -> "pd.DataFrame":
    """A row for each revision within an article's dates: its page, its columns of revisions.csv, and its features.

    The last column, `finding`, has the state of the finding that the edit is part of, if any.
    """
    import pandas as pd

    page, findings = article.history.page, article.tables["findings"]
    names = {"wiki": page.site.key, "title": page.title, "renderer": page.settings.renderer}
    rows = article.revisions.assign(**names).astype(dict.fromkeys(names, "str"))[[*names, *REVISION_COLUMNS]]
    states = {
        int(rev_id): state
        for rev_ids, state in zip(findings["rev_ids"], findings["state"], strict=True)
        for rev_id in rev_ids.split()
    }
    features = pd.DataFrame(article.features | hindsight_features(article.history))
    return rows.join(features).join(rows["rev_id"].map(states).astype("str").rename("finding"))


def scored_edits(history: History, model: Model) -> "pd.DataFrame":
    """The rows of `edit_table` with only the columns that an evaluation needs, which take far less work."""
    page, table = history.page, score_revisions(history, model) | hindsight_features(history)
    schema = {name: REVISION_COLUMNS[name] for name in _EVALUATED_COLUMNS}
    schema |= dict.fromkeys(MEANINGS | HINDSIGHT_MEANINGS, "float64")
    rows = as_frame(pick(table, within(table, page.settings.since, page.settings.until)), schema)
    return rows.assign(wiki=page.site.key, title=page.title)


def changed_words(history: History, edits: EditReader) -> "pd.DataFrame":
    """The words that each edit added and removed, as a reader sees them, with a line for each passage; by rev_id.

    Both are unknown where the text before or after the edit is, as when the wiki has hidden it. E-mail addresses
    and phone numbers are withheld.
    """
    is_known = [at == 0 or before == at - 1 for at, before in enumerate(edits.previous)]
    changes = [change if known else None for change, known in zip(edits.changes, is_known, strict=True)]
    columns = {
        "added_text": objects(one and _plain(one.added, one.added_to_footnotes) for one in changes),
        "removed_text": objects(one and _plain(one.removed) for one in changes),
    }
    return as_frame(columns, TEXT_COLUMNS, history.rev_ids)


def _plain(*texts: ChangedText) -> str:
    return without_contacts("\n".join(passage for text in texts for passage in text.passages))


class Pseudonyms:
    """Numbers editors in the order in which they appear, so that one editor has one number in all the tables given."""

    def __init__(self) -> None:
        self._by_name: dict[str, str] = {}

    def apply(self, table: "pd.DataFrame") -> "pd.DataFrame":
        """The table with numbers in each column of editors (`user`, or ending in `_user`), and without comments."""
        table = table.drop(columns="comment")
        for column in [name for name in table.columns if name == "user" or name.endswith("_user")]:
            for name in table[column].dropna().unique():
                self._by_name.setdefault(name, f"editor-{len(self._by_name) + 1}")
            table[column] = table[column].map(self._by_name).astype("str")
        return table
