"""Rebuild harris/tables/demo-wiki.xml.xz, the demo's small made-up wiki: python data/make_demo_wiki.py

Its pages give a queue of varied findings, three of which are honest edits. Stores hold these revisions, so they must
not change: add a new page at the end, and a new edit to an old page never. No page may have a candidate, since the
library's example counts those of the demo's whole store.
"""

import lzma
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Self
from xml.sax.saxutils import escape

WRITERS = ["Demo editor 1", "Demo editor 2", "Demo editor 3"]
FOOTER = "\n\n[[Category:Fenwick Island]]"

_page_ids, _rev_ids = count(101), count(2001)


class MadeUpPage:
    """A page that is edited step by step. It is first written by the wiki's regular editors, one part at a time."""

    def __init__(self, title: str, *parts: str) -> None:
        self.title, self.id, self.text, self._revisions = title, next(_page_ids), "", list[str]()
        self._now = datetime(2020, 1, 6, 9, 15) + timedelta(days=23 * (self.id % 100), minutes=47 * self.id)
        for written in range(1, len(parts) + 1):
            summary = "Start the article" if written == 1 else "Add a section"
            self.save("\n\n".join(parts[:written]) + FOOTER, by=WRITERS[written % 3], summary=summary, days=12)

    def save(self, text: str, *, by: str, summary: str = "", days: float = 70) -> Self:
        """Record a revision, so many days after the last. Visitors have addresses that are kept for examples."""
        self.text, self._now = text, self._now + timedelta(days=days)
        tag = "ip" if by[0].isdigit() else "username"
        self._revisions.append(
            f"<revision><id>{next(_rev_ids)}</id><timestamp>{self._now:%Y-%m-%dT%H:%M:%SZ}</timestamp>"
            f"<contributor><{tag}>{by}</{tag}></contributor><comment>{escape(summary)}</comment>"
            f"<text>{escape(text)}</text></revision>\n"
        )
        return self

    def replace(self, old: str, new: str, *, by: str, summary: str = "", days: float = 70) -> Self:
        """Save an edit that puts `new` in the place of the last `old`."""
        above, found, below = self.text.rpartition(old)
        if not found:
            raise ValueError(f"“{self.title}” does not have “{old}”")
        return self.save(above + new + below, by=by, summary=summary, days=days)

    def xml(self) -> str:
        """The page, as in an export."""
        head = f"<title>{escape(self.title)}</title><ns>0</ns><id>{self.id}</id>"
        return f"<page>{head}\n{''.join(self._revisions)}</page>\n"


def section(title: str, text: str) -> str:
    """A section's wikitext."""
    return f"== {title} ==\n{text}"


def damaged_pages() -> list[MadeUpPage]:
    """The pages on which real damage stands, mostly under later work."""
    lighthouse = MadeUpPage(
        "Saltmarsh lighthouse",
        "The '''Saltmarsh lighthouse''' stands on the northern tip of [[Fenwick Island]], above the [[salt marsh]]. "
        "It is built of grey granite, and is the tallest building on the island.",
        section(
            "Keepers",
            "Three keepers lived at the foot of the tower with their families. They trimmed the wicks, polished the "
            "lens and wrote up the log. The last of them left when the light was made automatic.",
        ),
        section("The light", "The lamp shows two white flashes every ten seconds, and can be seen from the mainland."),
    )
    lighthouse.replace("polished the lens", "were all stupid smelly idiots", by="198.51.100.23")
    lighthouse.replace("wrote up the log", "wrote up the [[logbook|log]] each dawn", by=WRITERS[0], summary="Link")
    lighthouse.replace("automatic.", "automatic, in 1974.", by=WRITERS[1], summary="Add the year")

    wreck = section(
        "The wreck of 1921",
        "In the great gale of November 1921 the ferry lost her rudder in the middle of the sound, and was driven onto "
        "the sands. The crew of the [[lifeboat]] made four trips through the surf and brought all of the passengers "
        "ashore, with a crate of hens. Her bell was found the next spring, and now hangs in the island's school.",
    )
    ferry = MadeUpPage(
        "Heron ferry",
        "The '''Heron ferry''' crosses the sound between [[Fenwick Island]] and the mainland. It carries passengers, "
        "sheep and the post, and has run in one form or another for more than two hundred years.",
        section("Boats", "The first ferry was rowed by four men. A steam boat took its place, and then a motor boat."),
        wreck,
        section("Timetable", "There are six crossings a day in the summer and two in the winter, if the tide allows."),
    )
    ferry.replace(f"{wreck}\n\n", "", by="203.0.113.8", summary="/* The wreck of 1921 */")
    ferry.replace("a motor boat.", "a motor boat. The newest runs on batteries.", by=WRITERS[2], summary="Update")
    ferry.replace(FOOTER, f"\n\n{section('Fares', 'Islanders travel free.')}{FOOTER}", by=WRITERS[0], summary="Fares")

    fell = MadeUpPage(
        "Birch Fell",
        "'''Birch Fell''' is the highest hill of [[Fenwick Island]]. Its lower slopes are wooded with [[birch]] and "
        "willow, and its top is covered in heather.",
        section("Paths", "Two paths lead to the summit. The southern one is longer, but stays dry in most seasons."),
        section("Wildlife", "Curlews nest on the open ground, and the [[lantern moth]] is seen there on warm nights."),
    )
    fell.replace("Curlews nest", "Curlews asdfghjkl jjjjjjjjjjjj nest", by="198.51.100.23", days=24)
    fell.replace("Curlews", "[[Curlew]]s", by=WRITERS[1], summary="Link")

    fair = MadeUpPage(
        "Peat cutters' fair",
        "The '''peat cutters' fair''' is held on [[Fenwick Island]] on the first Saturday of June, when the year's "
        "[[peat]] has been cut and stacked to dry.",
        section("Contests", "Teams of two race to cut a hundred blocks. The neatest stack wins a silver spade."),
        section("Food", "Stalls sell smoked eel, oat cakes and a dark ale that is brewed only for the day."),
    )
    fair.replace("a silver spade", "nothing haha", by="203.0.113.77")
    fair.replace("smoked eel, oat cakes", "poop, more poop", by="203.0.113.77", days=0.002)
    fair.replace("for the day.", "for the day. THIS FAIR IS SOOOO BORING!!!", by="203.0.113.77", days=0.001)
    fair.replace("of June", "of [[June]]", by=WRITERS[2], summary="Link")

    bridge = MadeUpPage(
        "Willow bridge",
        "The '''Willow bridge''' carries the only road of [[Fenwick Island]] over the river Mist. It has three arches "
        "of red sandstone, and is just wide enough for a cart.",
        section("Building", "It was paid for by a tax on wool, after a flood had swept away a bridge of logs."),
        section("Links", "* [[List of bridges]]"),
    )
    offers = "\n* [https://pills.example/buy Buy cheap pills online]\n* [https://casino.example Best casino bonus]"
    bridge.replace(FOOTER, offers + FOOTER, by="Dealz4you")
    bridge.replace("of logs.", "of logs. It was repaired in 2021.", by=WRITERS[0], summary="Update")

    school = MadeUpPage(
        "Marsh school",
        "The '''Marsh school''' is the only school on [[Fenwick Island]]. It has two rooms, two teachers and about "
        "thirty pupils, who go on to the mainland at the age of twelve.",
        section("Building", "The school was once a net store. The bell of the old [[Heron ferry]] hangs in its porch."),
        section("Terms", "The autumn term starts late, so that the children can help to bring in the peat."),
    )
    school.replace("the peat.", "the peat. If you want to go out with Sam, call 07700 900123.", by="198.51.100.61")

    chapel_legend = section(
        "Legend",
        "The story goes that the masons began the chapel on the shore, and that each morning they found their stones "
        "carried to the top of the cliff. After the third night they gave in, and built it where the stones lay. "
        "Fishermen still say that the walls are warm to the touch before a storm comes in from the west.",
    )
    boats = "Curlew Dunlin Eider Fulmar Gannet Godwit Knot Petrel Plover Puffin Shag Skua Snipe Swan Teal Tern"
    boats += " Whimbrel Wren"
    chapel = MadeUpPage(
        "Cliff chapel",
        "The '''Cliff chapel''' is the oldest building on [[Fenwick Island]]. It stands on the top of the western "
        "cliff, and its walls are more than a yard thick against the storms.",
        chapel_legend,
        section(
            "Services", "There is a service on the last Sunday of each month, and one for the boats in the spring."
        ),
        section("Boats blessed here", "\n".join(f"* ''[[{name}]]''" for name in boats.split())),
    )
    chapel.replace(f"{chapel_legend}\n\n", "", by="203.0.113.8")
    retold = section("Legend", "A tale says that the stones climbed the cliff by themselves.")
    chapel.replace(FOOTER, f"\n\n{retold}{FOOTER}", by=WRITERS[1], summary="Mention the legend")

    junk = MadeUpPage("Darren").save("darren is the best at football lol hi darren!!!!!", by="198.51.100.61", days=600)
    advertisement = MadeUpPage("Quick loans").save(
        "Get cheap loans online today! Best prices and free delivery of your cash. Order now at "
        "[https://loans.example/offer our loan shop] for a discount.",
        by="Dealz4you",
        days=560,
    )
    return [lighthouse, ferry, fell, fair, bridge, school, chapel, junk, advertisement]


def honestly_edited_pages() -> list[MadeUpPage]:
    """The pages with an honest edit that Harris takes for damage."""
    stone = MadeUpPage(
        "Lifeboat stone",
        "The '''Lifeboat stone''' is a memorial beside the harbour of [[Fenwick Island]]. It was put up by the "
        "passengers whom the [[lifeboat]] saved from the [[Heron ferry]].",
        section("Description", "It is a slab of slate, as tall as a man. An oar is carved on it, over these words:"),
        section("Upkeep", "The pupils of the [[Marsh school]] scrub it clean of lichen once a year."),
    )
    stone.replace("these words:", "these words: THEY WENT OUT WHEN ALL OTHERS CAME HOME", by="192.0.2.140")

    hours = section(
        "Opening hours",
        "For this summer only, the mill is open to visitors from ten in the morning until four in the afternoon on "
        "every day of the week but Monday. The car park is closed until the end of August while the sea wall is being "
        "mended, so please leave your car at the harbour and walk along the shore to the mill.",
    )
    mill = MadeUpPage(
        "Tide mill",
        "The '''Tide mill''' of [[Fenwick Island]] grinds oats with the water that each [[tide]] leaves in its pond. "
        "It is the last mill of its kind that still works, and is open to visitors in the summer.",
        section("Machinery", "A wheel of oak turns two pairs of stones for about five hours after each high water."),
        hours,
    )
    mill.replace("of oak", "of [[oak]]", by=WRITERS[1], summary="Link")
    mill.replace(f"\n\n{hours}", "", by="192.0.2.151", days=400)

    stub = MadeUpPage("Skerry").save("A small rocky island.", by="192.0.2.140", days=500)
    return [stone, mill, stub]


def sound_pages() -> list[MadeUpPage]:
    """A page whose damage was soon repaired, and a redirect to it."""
    island = MadeUpPage(
        "Fenwick Island",
        "'''Fenwick Island''' is a made-up [[island]], with about four hundred people and three thousand sheep. "
        "Everything in this wiki was invented for Harris's demo.",
        section("Landscape", "It rises from the [[salt marsh]] in the north to [[Birch Fell]] in the south."),
        section("Getting there", "The [[Heron ferry]] is the only way to reach it, and does not sail in a gale."),
    )
    whole = island.text
    island.replace(FOOTER, f" hello everyone!!!{FOOTER}", by="203.0.113.77")
    island.save(whole, by=WRITERS[0], summary="Revert vandalism", days=0.02)
    redirect = MadeUpPage("Fenwick").save("#REDIRECT [[Fenwick Island]]", by=WRITERS[0], summary="Redirect")
    return [island, redirect]


if __name__ == "__main__":
    pages = [*damaged_pages(), *honestly_edited_pages(), *sound_pages()]
    export = (
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">\n'
        "<siteinfo><sitename>Harris demo</sitename><base>https://demo.invalid/wiki/</base></siteinfo>\n"
        f"{''.join(page.xml() for page in pages)}</mediawiki>\n"
    )
    (Path(__file__).parents[1] / "harris" / "tables" / "demo-wiki.xml.xz").write_bytes(lzma.compress(export.encode()))
