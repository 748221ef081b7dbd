"""What a high score rests on, in everyday words. The column `score_reasons` has the model's own terms."""

import re

from harris.analysis.features import GROUPS
from harris.text.plaintext import listed

# The first pattern that matches a feature's name gives its topic. A topic is true whatever the feature's value.
_TOPICS = {
    "^editor_logged_out": "whether the editor was logged in",
    "^name_": "the editor’s name",
    "^(editor_|wiki_|same_editor|own_lines|network_)": "the editor’s record",
    "^(comment_|minor)": "the edit summary",
    "^(previous_|base_|unexplained_base)|_in_bases$": "the edits just before it",
    "^(recent_|kin_|page_|undone_of|place_)|_undone_before|_since_revert$": "the page’s past",
    "^(seconds_|hour)": "when it was made",
    "^(size_|bytes_|characters_|lines_)": "how much it changed",
    "removed|_gone$|_lost$": "what it removed",
    "^(position|column|splits_word|in_link|follows_sentence|line_length)": "where in the page it is",
    "^(rude_|informal_|graffiti)": "how rude or chatty its words are",
}
_TOPIC_OF_GROUP = {"structure": "how it changed the page’s layout", "text": "what it wrote"}
_TOPIC_OF_DESCRIPTION = {
    description: next(
        (topic for pattern, topic in _TOPICS.items() if re.search(pattern, name)),
        _TOPIC_OF_GROUP.get(group, "the page’s past"),
    )
    for group, descriptions in GROUPS.items()
    for name, description in descriptions.items()
}


def describe_score_reasons(reasons: str | None) -> str:
    """Turn a value of the column `score_reasons` into a sentence; empty if it has none."""
    topics = (_TOPIC_OF_DESCRIPTION.get(reason.rpartition(": ")[0]) for reason in (reasons or "").split("; "))
    named = list(filter(None, dict.fromkeys(topics)))
    return f"The score rests mostly on {listed(named)}." if named else ""
