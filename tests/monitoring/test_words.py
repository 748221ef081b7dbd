"""Alerts on an edit's words, and what editors' experience and reviewers' marks change, on a real MediaWiki."""

import pytest

from tests.support.watching import alerted

RIVER = """The '''Alder''' is a river in the north of the country. It rises in the hills and flows east to the sea.

== Course ==
The river runs through a narrow valley for its first twenty kilometres, and then crosses a wide plain. Three
tributaries join it there, of which the [[Little Alder]] is the longest. Its mouth is a sheltered estuary.

== History ==
Mills stood along the lower river from the twelfth century. A canal was dug beside it in 1794, and carried coal and
timber until the railway came. The last of the mills closed in 1961, and is now a museum.

== Wildlife ==
Salmon and trout breed in the upper reaches. Otters returned in the 1990s, after the water had become cleaner."""


@pytest.fixture(params=["a watchlist", "all pages"])
def river(request, watcher, wiki, title):
    """The title of an old article, under either kind of watch."""
    wiki.edit(name := f"{title} river", RIVER, at="2020-01-01T00:00:00Z")
    if request.param == "all pages":
        watcher.watch_all()
    else:
        watcher.watch(name)
    assert watcher.check(render="local") == []
    watcher.options["render"] = "local"
    return name


def test_graffiti_alerts_once_and_its_repair_by_hand_is_told_and_sound_edits_are_silent(
    watcher, wiki, title, river, new_address
):
    text = RIVER
    for sound, spoilt, mended, word in [
        ("is a river in", "is a stupid fucking river in", "is a small river in", "stupid"),
        ("is now a museum.", "is now a museum. sdfkjhsdkfjh asdkjhg", "is now a museum of milling.", "sdfkjh"),
    ]:
        damage = wiki.edit(river, text.replace(sound, spoilt), anonymous=True)
        [alert] = watcher.check(score=0.5)  # The score alone must not add a second alert.
        assert alerted([alert]) == [damage] and "Still live" in alert and word not in alert
        assert watcher.findings()[damage] == "standing" and word in watcher.index
        wiki.edit(river, text := text.replace(sound, mended), comment="copyedit")
        [notice] = watcher.check()
        assert "has been undone" in notice and watcher.findings()[damage] == "repaired"

    new_address()
    wiki.edit(river, text + " Kingfishers nest in the banks below the old bridge.", anonymous=True)
    assert watcher.check() == []
    regular = wiki.add_account(f"{title} regular", edits=800, registered="2015-01-01T00:00:00Z")
    wiki.edit(river, "#REDIRECT [[Main Page]]", by=regular)
    assert watcher.check() == []


def test_a_dismissed_finding_is_not_shown_as_live_and_is_not_alerted_on_again(watcher, wiki, river):
    shorter = RIVER.partition("== History ==")[0]
    removal = wiki.edit(river, shorter, anonymous=True)
    assert alerted(watcher.check()) == [removal] and "Still live" in watcher.feed()[0]
    watcher.mark(removal, "fine")
    assert watcher.check() == [] and watcher.findings() == {removal: "dismissed"}
    assert "live" not in watcher.feed()[0]
    for text in (RIVER, shorter):
        wiki.edit(river, text, anonymous=True)
        assert watcher.check() == []
    blanking = wiki.edit(river, "", anonymous=True)
    assert alerted(watcher.check()) == [blanking]
