import re

import pytest

from harris import InputError
from harris.wiki.address import parse_wiki
from harris.wiki.contact import user_agent

ENGLISH = parse_wiki("en")


def budget_of(agent):
    """What Wikimedia counts requests by: the first of an e-mail address, a URL and a user name."""
    for pattern in [
        r"([\w.+-]+@[\w-]*[A-Za-z][\w-]*\.[A-Za-z]{2,})",
        r"(https?://[\w/.%-]+)",
        r"\(\w+:[\w-]+; [Uu]ser:([\w\s.()-]+)\)",
        r"\[\[[Uu]ser:([\w\s.()-]+)\]\]",
    ]:
        if len(agent) <= 512 and (found := re.search(pattern, agent, re.ASCII)):
            return found[1]


@pytest.mark.parametrize(
    ("contact", "budget"),
    [
        ("me@example.org\n", "me@example.org"),
        ("Ann <me@bücher.example>", "me@xn--bcher-kva.example"),
        ("User:Ann Lee", "Ann Lee"),
        ("[[User:Ann (WMF)]]", "Ann (WMF)"),
        ("[[w:fr:user:Ann|me]]", "Ann"),
        ("(wikipedia:en; User:Ann)", "Ann"),
        ("User:Zoë", "https://meta.wikimedia.org/wiki/User%3AZo%C3%AB"),
        ("User:O'Hara", "https://meta.wikimedia.org/wiki/User%3AO%27Hara"),
        ("https://en.wikipedia.org/wiki/User:Ann", "https://en.wikipedia.org/wiki/User%3AAnn"),
        ("de.wikipedia.org/wiki/Benutzer:Zo%C3%AB", "https://de.wikipedia.org/wiki/Benutzer%3AZo%C3%AB"),
        ("https://en.wikipedia.org/w/index.php?title=User:Ann&x=1", "https://en.wikipedia.org/w/index.php/User%3AAnn"),
        ("HTTPS://example.org/~ann", "https://example.org/%7Eann"),
        ("www.example.org", "https://www.example.org"),
    ],
)
def test_each_contact_has_a_budget_of_its_own(contact, budget):
    assert budget_of(user_agent(ENGLISH, contact)) == budget


@pytest.mark.parametrize(
    "contact", [None, " ", "me", "@ann", "me@localhost", "User:", "Ann.Lee", "a@b.org " + "x" * 600]
)
def test_what_wikimedia_would_not_recognise_is_refused_with_an_example(contact):
    with pytest.raises(InputError, match=r"me@example\.org.*--contact"):
        user_agent(ENGLISH, contact)


def test_another_wiki_takes_any_contact_or_none():
    other = parse_wiki("notwikipedia.org")
    assert "(" not in user_agent(other, None) and " (@zo%C3%AB) " in user_agent(other, "@zoë")
