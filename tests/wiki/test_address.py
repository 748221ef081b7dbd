import pytest

from harris import InputError
from harris.wiki.address import parse_target, parse_wiki, released_key, wiki_of_page
from harris.wiki.connections import Connections
from harris.wiki.rate_limits import WIKIMEDIA, RateLimiter, limits_for
from harris.wiki.wikimedia_names import likely_database

ENGLISH = parse_wiki("en")


@pytest.mark.parametrize(
    ("typed", "site", "name"),
    [
        (" Gravitational_wave\u200e ", "en.wikipedia.org", "Gravitational wave"),
        ("100% Love", "en.wikipedia.org", "100% Love"),
        ("AC/DC", "en.wikipedia.org", "AC/DC"),
        ("https://fr.m.wikipedia.org/wiki/Onde_%C3%A9lectrique#Histoire", "fr.wikipedia.org", "Onde électrique"),
        ("en.wikipedia.org/wiki/C%2B%2B?wprov=sfla1", "en.wikipedia.org", "C++"),
        ("HTTP://EN.wikipedia.org/w/index.php?title=AT%26T&action=history", "en.wikipedia.org", "AT&T"),
        ("https://zh.wikipedia.org/zh-tw/%E7%81%AB", "zh.wikipedia.org", "火"),
        ("https://en.wikipedia.org/w/index.php?curid=42", "en.wikipedia.org", "page id 42"),
        ("https://en.wikipedia.org/w/index.php?diff=prev&oldid=7", "en.wikipedia.org", "revision 7"),
        ("https://wiki.example/fr/wiki/A/wiki/B", "wiki.example/fr", "A/wiki/B"),
        ("http://127.0.0.1:8731/index.php/Holy_Grail", "127.0.0.1:8731", "Holy Grail"),
        ("https://wiki.example/wiki/index.php?title=A", "wiki.example/wiki", "A"),
        ("https://wiki.example/w/AC/DC", "wiki.example", "AC/DC"),
        ("wiki.example.org/title/Pacman?oldid=5", "wiki.example.org", "Pacman"),
        ("https://en.wikipedia.org/wiki/Special:Diff/6/7", "en.wikipedia.org", "revision 7"),
        ("https://en.m.wikipedia.org/wiki/Special:MobileDiff/6...7", "en.wikipedia.org", "revision 6"),
        ("Special:Permalink/7#History", "en.wikipedia.org", "revision 7"),
        ("en.wikipedia.org/?curid=42\u200b", "en.wikipedia.org", "page id 42"),
        ("https://en.wikipedia.org/wiki/UK?redirect=no", "en.wikipedia.org", "UK (redirect=no)"),
        ("w.wiki/4$a", "w.wiki", "w.wiki/4$a"),
        ("https://km.wikipedia.org/wiki/A%E2%80%8BB", "km.wikipedia.org", "A\u200bB"),
    ],
)
def test_titles_and_pasted_urls(typed, site, name):
    target = parse_target(typed, ENGLISH)
    assert (target.wiki.key, target.label) == (site, name)


@pytest.mark.parametrize(
    ("typed", "host", "database"),
    [
        ("enwiki", "en.wikipedia.org", "enwiki"),
        ("cbk_zamwiki", "cbk-zam.wikipedia.org", "cbk_zamwiki"),
        ("be_x_oldwiki", "be-tarask.wikipedia.org", "be_x_oldwiki"),
        ("vro", "vro.wikipedia.org", "fiu_vrowiki"),
        ("yuewiktionary", "yue.wiktionary.org", "yuewiktionary"),
        ("Commons", "commons.wikimedia.org", "commonswiki"),
        ("meta", "meta.wikimedia.org", "metawiki"),
        ("mediawiki", "www.mediawiki.org", "mediawikiwiki"),
        ("nlwikimedia", "nl.wikimedia.org", "nlwikimedia"),
        ("wikitech", "wikitech.wikimedia.org", "labswiki"),
        ("testwikidatawiki", "test.wikidata.org", "testwikidatawiki"),
        ("https://de.m.wikipedia.org/wiki/Rakete", "de.wikipedia.org", "dewiki"),
    ],
)
def test_wikimedias_wikis_have_short_names(typed, host, database):
    assert (parse_wiki(typed).host, likely_database(host)) == (host, database)


@pytest.mark.parametrize("typed", ["A|B", " _ ", "#top", "https://en.wikipedia.org/", "https://me:pw@x.example/wiki/A"])
def test_what_names_no_article_is_refused(typed):
    with pytest.raises(InputError):
        parse_target(typed, ENGLISH)


@pytest.mark.parametrize(
    ("url", "key", "released"),
    [
        ("https://wiki.example/w/Main_Page", "wiki.example", "wiki.example/w/Main_Page"),
        ("https://wiki.example/fr/title/Accueil", "wiki.example/fr", "wiki.example/fr/title/Accueil"),
        ("https://wiki.example/Main_Page", "wiki.example", "wiki.example/Main_Page"),
        ("https://wiki.example/wiki/Main_Page", "wiki.example", "wiki.example"),
    ],
)
def test_an_exports_base_names_the_wiki(url, key, released):
    assert (wiki_of_page(url).key, released_key(url)) == (key, released)


def test_a_wiki_is_named_by_its_folder_or_by_a_page():
    assert parse_wiki("https://wiki.example/title/Main_Page").key == "wiki.example"
    assert "/w/fr/" in parse_wiki("https://wiki.example/w/fr").script_paths


def test_limits_by_host():
    def limits(wiki, logged_in=False, rate=None, workers=None):
        found = limits_for(parse_wiki(wiki), logged_in=logged_in, rate=rate, workers=workers)
        return found.per_second, found.workers

    assert limits("de") == limits("de", rate=50, workers=8) == (200 / 60, 1)
    assert limits("commons.wikimedia.org", logged_in=True) == (10, 3)
    assert limits("de", rate=1) == (1, 1)
    assert limits("wiki.example") == (2, 1)
    assert limits("wiki.example", rate=20, workers=4) == (20, 4)
    assert limits("localhost:8080") == (None, 1)


def test_all_wikimedia_sites_draw_on_one_budget():
    wikis = Connections(ENGLISH, contact="me@example.org")
    first, second, other = (wikis.client(parse_wiki(name), "/w/").rate_limiter for name in ("en", "fr", "wiki.example"))
    assert first is second is not other


def test_wikimedias_pace_and_its_pause_after_a_slow_reply():
    clock, starts = [0.0], []
    rate_limiter = RateLimiter(
        WIKIMEDIA, clock=lambda: clock[0], sleep=lambda seconds: clock.__setitem__(0, clock[0] + seconds)
    )
    for reply_takes in (0.1, 0.1, 1.5, 0.1):
        with rate_limiter.request_slot():
            starts.append(clock[0])
            clock[0] += reply_takes
    assert starts == pytest.approx([0, 0.3, 0.6, 7.1])
