"""Rebuild demo.xml.xz, the history of a made-up article, from a fixed seed: python data/make_demo.py"""

import lzma
import random
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape

TITLE = "Lantern moth (a made-up article)"
EDITORS = [f"Demo editor {number}" for number in range(1, 15)]
VISITORS = [f"192.0.2.{number}" for number in range(1, 40)]  # addresses reserved for documentation
TOPICS = [
    "Description",
    "Habitat",
    "Life cycle",
    "Diet",
    "Glow",
    "Predators",
    "Taxonomy",
    "In folklore",
    "Threats",
]
SUBJECTS = ["The adult", "Each larva", "The northern form", "A colony", "The female", "Its cocoon"]
VERBS = ["is found near", "depends on", "is often mistaken for", "avoids", "was first described beside"]
THINGS = [
    "salt marsh",
    "heather",
    "lighthouse",
    "birch",
    "river mist",
    "peat",
    "moonlight",
    "willow",
    "lichen",
]
GRAFFITI = "Kevin is a stupid idiot and he SMELLS LIKE POOP lol!!!"
FOLKLORE = [
    "Fishing villages tell that a lantern moth on the mast means a safe return, and that one in the kitchen means "
    "guests. Children were once paid a penny for each moth that they carried out of the [[lighthouse]] unharmed.",
    "In the best known tale a ferryman loses his lamp in the fog, and a swarm leads him home. He leaves his window "
    "open ever after.<ref>''Tales of the marsh'', page 12.</ref>",
]


class MadeUpHistory:
    """An article that is edited step by step, and the XML of its revisions so far."""

    def __init__(self) -> None:
        self.random = random.Random(7)
        self.now = datetime(2018, 2, 3, 9, 30)
        self.sections = {"": ["The '''lantern moth''' is an [[insect]] that does not exist."]}
        self.revisions: list[str] = []

    def text(self) -> str:
        """The article's wikitext as it stands."""
        parts = [(f"== {name} ==\n" if name else "") + "\n\n".join(body) for name, body in self.sections.items()]
        return "\n\n".join(parts)

    def save(self, comment: str, *, days: float, text: str | None = None, visitor: bool = False) -> None:
        """Record a revision about `days` after the last: the article as it stands, or else `text`."""
        self.now += timedelta(days=days * self.random.uniform(0.3, 1.7))
        tag, names = ("ip", VISITORS) if visitor else ("username", EDITORS)
        self.revisions.append(
            f"<revision><id>{1001 + len(self.revisions)}</id><timestamp>{self.now:%Y-%m-%dT%H:%M:%SZ}</timestamp>"
            f"<contributor><{tag}>{self.random.choice(names)}</{tag}></contributor><comment>{comment}</comment>"
            f"<text>{escape(self.text() if text is None else text)}</text></revision>\n"
        )

    def sentence(self, *, linked: bool = True) -> str:
        """Make up a sentence, perhaps with a link and a footnote."""
        subject, verb, thing = (self.random.choice(words) for words in (SUBJECTS, VERBS, THINGS))
        source = f"<ref>''Notes on {thing}'', page {self.random.randint(1, 300)}.</ref>" * (self.random.random() < 0.25)
        return f"{subject} {verb} [[{thing}]].{source}" if linked else f"{subject} {verb} {thing}."

    def write_section(self, name: str, paragraphs: int) -> None:
        """Add paragraphs to a section, which is made if it is new."""
        new = [" ".join(self.sentence() for _ in range(3)) for _ in range(paragraphs)]
        self.sections.setdefault(name, []).extend(new)

    def add_sentences(self, edits: int, *, days: float) -> None:
        """Save ordinary edits that each add a sentence."""
        for _ in range(edits):
            name = self.random.choice([name for name in self.sections if name != "Subspecies"])
            self.sections[name][-1] += " " + self.sentence(linked=self.random.random() < 0.35)
            self.save(f"/* {name} */ expand" if name else "copyedit", days=days)

    def vandalise(self, text: str) -> None:
        """Save this text as a visitor, and revert it minutes later."""
        self.save("", days=3, text=text, visitor=True)
        self.save("Revert vandalism", days=0.01)

    def build(self) -> None:
        """Play out the article's whole history."""
        self.save("Start the article", days=0)
        for name in TOPICS:  # the running-in
            for part in range(2):
                self.write_section(name, 1)
                if name == "In folklore":
                    self.sections[name][-1] = FOLKLORE[part]
                self.save(f"/* {name} */ write", days=9)
                self.add_sentences(1, days=9)
        self.add_sentences(30, days=7)
        self.now += timedelta(days=130)  # quiet months
        self.add_sentences(16, days=6)
        self.vandalise("")
        self.add_sentences(22, days=7)
        self.vandalise(self.text().replace("does not exist", "is SOOOO BORING lol!!!!"))  # λ̂ cannot see this.
        self.add_sentences(14, days=7)
        rows = "".join(
            f"|-\n| ''L. {thing}'' || [[{thing}]] || {self.random.randint(1800, 1990)}\n" for thing in THINGS
        )
        self.sections["Subspecies"] = ['{| class="wikitable"\n! Name !! Found on !! Described\n' + rows + "|}"]
        self.write_section("Conservation", 3)
        self.save("Add the subspecies, and a section on conservation", days=6)
        self.add_sentences(26, days=7)
        self.vandalise(self.text() + "".join(f"\n\n== moth {number} ==\nmoth moth moth" for number in range(720)))
        self.add_sentences(12, days=8)
        self.now += timedelta(days=100)
        self.add_sentences(14, days=7)
        self.vandalise(self.text().partition("== Diet ==")[0] + "hi mum")
        self.add_sentences(12, days=8)
        del self.sections["In folklore"]  # Nobody notices.
        self.save("/* In folklore */", days=3, visitor=True)
        self.add_sentences(8, days=8)
        # Stores hold the revisions so far, so they must not change. Add any new ones at the end.
        self.sections[""][0] = self.sections[""][0].replace("exist.", f"exist. {GRAFFITI}", 1)  # Nobody mends this.
        self.save("", days=5, visitor=True)
        self.add_sentences(3, days=5)


if __name__ == "__main__":
    history = MadeUpHistory()
    history.build()
    export = (
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11" xml:lang="en">\n'
        "<siteinfo><sitename>Harris demo</sitename><base>https://demo.invalid/wiki/</base></siteinfo>\n"
        f"<page><title>{TITLE}</title><ns>0</ns><id>1</id>\n{''.join(history.revisions)}</page></mediawiki>\n"
    )
    Path(__file__).with_name("demo.xml.xz").write_bytes(lzma.compress(export.encode()))
