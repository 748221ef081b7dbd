"""What an edit did, in a few words, from the same reading of it that the alerts and the findings use."""

from harris.analysis.edits.change import EditChange
from harris.report.wording import shortened
from harris.text.plaintext import counted, listed

_NAMED_SECTIONS, _LONGEST_TITLE = 3, 40


def describe_change(change: EditChange) -> str:
    """Say what a reader gained and lost, as in "removed 120 words, 2 references and the section “Uses”"."""
    counts = {"reference": change.references, "table": change.tables, "infobox": change.infoboxes}
    lost = [_amount(change.removed.word_count, "word"), *(_amount(-count, noun) for noun, count in counts.items())]
    gained = [_amount(change.added.word_count, "word"), *(_amount(count, noun) for noun, count in counts.items())]
    clauses = {
        "made a redirect of": ["the page"] * change.makes_redirect,
        "removed": [*lost, _amount(len(change.links_removed), "link"), _sections(change.titles("removed", "cut"))],
        "emptied": [_sections(change.titles("emptied"))],
        "rewrote": [_sections(change.titles("replaced"))],
        "added": [*gained, _amount(len(change.links_added), "link"), _sections(change.titles("added"))],
        "moved": [_sections(change.titles("moved"))],
    }
    said = [f"{verb} {listed(list(filter(None, things)))}" for verb, things in clauses.items() if any(things)]
    return "; ".join(said) or ("changed a footnote" if change.is_visible else "changed no word that a reader sees")


def _amount(count: int, noun: str) -> str:
    return counted(count, noun).replace("boxs", "boxes") if count > 0 else ""


def _sections(titles: list[str]) -> str:
    if len(titles) > _NAMED_SECTIONS:
        return counted(len(titles), "section")
    return listed([f"the section “{shortened(title, _LONGEST_TITLE)}”" if title else "the lead" for title in titles])
