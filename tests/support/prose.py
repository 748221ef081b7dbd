"""Made-up articles with real-looking prose, for the rules that read words."""

import random
import re
from datetime import datetime, timedelta

from tests.support.histories import revision

TITLES = ["History", "Design", "Uses", "Safety", "Reception", "Legacy", "Records", "Variants", "Cost", "Trivia"]
INFOBOX = "{{Kasten\n" + "".join(f"| feld{n} = value {n} of the box\n" for n in range(6)) + "}}"


def paragraph(seed, words=30, *, cited=False):
    """The same words for the same seed, and no run of them shared with another seed's."""
    generator = random.Random(seed)
    made_up = ["".join(generator.choices("bdfgklmnprstaeiouaeiou", k=generator.randint(4, 8))) for _ in range(words)]
    return " ".join(made_up).capitalize() + "." + "<ref>…</ref>" * cited


def section(title, paragraphs=4):
    body = (paragraph(f"{title} {n}", cited=n == 0) for n in range(paragraphs))
    return f"== {title} ==\n" + "\n\n".join(body)


def essay(titles=TITLES, *, lead=None, paragraphs=4):
    """Each section has 120 words under its title, and one reference."""
    top = f"{INFOBOX}\n{paragraph('lead')}" if lead is None else lead
    return "\n\n".join([top, *(section(title, paragraphs) for title in titles), "== Notes ==\n<references/>"])


class Story:
    """Ann writes a page and tends it for some months. Then the test's edits follow, as revisions 6 and up."""

    def __init__(self, text=None):
        self.revisions, self._now = [], datetime(2020, 1, 1)
        text = text or essay()
        for n in range(4):
            self.edit(f"{text}\n<!-- {n} -->", user="Ann", comment="tidy", days=20)
        self.edit(text, user="Ann", comment="tidy", days=20)

    def edit(self, text, *, user="192.0.2.1", comment="", days=0, minutes=5, xml=None):
        self._now += timedelta(days=days, minutes=minutes)
        at = f"{self._now:%Y-%m-%dT%H:%M:%SZ}"
        self.revisions.append(revision(len(self.revisions) + 1, text, at=at, user=user, comment=comment, xml=xml))
        return self


def without(*titles):
    return essay([title for title in TITLES if title not in titles])


# Each script's first letter, a combining mark that it uses, and what it puts between words.
SCRIPTS = {
    "Thai": (0x0E01, "\u0e34", ""),
    "Lao": (0x0E99, "\u0eb4", ""),
    "Khmer": (0x1780, "\u17b7", ""),
    "Burmese": (0x1000, "\u102d", ""),
    "Tibetan": (0x0F49, "\u0f72", "\u0f0b"),
    "Chinese": (0x4E00, "", ""),
    "Japanese": (0x3042, "", ""),
    "Devanagari": (0x0915, "\u093f", " "),
}


def in_script(text, script):
    """The same made-up text with its running words in another script. Markup and headings stay as they are."""
    first, mark, space = SCRIPTS[script]
    letters = [chr(code) for code in range(first, first + 3000) if chr(code).isalpha()][
        : 2000 if script == "Chinese" else 20
    ]

    def translated(word):
        generator = random.Random(word.lower())
        count = 2 if script == "Chinese" else generator.randint(3, 4)
        return "".join(generator.choice(letters) + mark * (generator.random() < 0.4) for _ in range(count))

    return re.sub(r"(?m)^[A-Z][a-z]+(?: [a-z]+){2,}", lambda run: space.join(map(translated, run[0].split())), text)
