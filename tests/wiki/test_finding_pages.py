"""Which page a pasted link means, on a real MediaWiki."""

from urllib.parse import quote

import pytest

from harris.wiki.address import SHORT_LINK, PageTarget, WikiAddress, parse_target, parse_wiki
from harris.wiki.connections import Connections
from harris.wiki.errors import NoSuchPage
from tests.support.proxy import Reply


@pytest.fixture
def find(proxy):
    home = parse_wiki(proxy.api)
    wikis = Connections(home)

    def find(typed):
        target = wikis.resolve(typed if isinstance(typed, PageTarget) else parse_target(typed, home))
        return wikis[target.wiki].find(target)

    return find


def test_a_link_to_an_old_revision_gives_the_page_as_it_is_now(find, wiki, proxy, title):
    old, _, latest = (wiki.edit(title, f"text {n}") for n in range(3))
    page_id = find(title).page_id
    for path in [
        f"index.php?oldid={old}",
        f"index.php?diff={old}",
        f"index.php?diff=next&oldid={old}",
        f"index.php/Special:Diff/{old}/next",
        f"wiki/Special:PermanentLink/{old}",
        f"index.php?title=Special:Redirect/page/{page_id}",
        f"w/Special:History/{quote(title)}",
        f"title/{quote(title)}",
    ]:
        found = find(f"http://{proxy.host}/{path}")
        assert (found.title, found.latest_id) == (title, latest), path
    with pytest.raises(NoSuchPage, match="special page"):
        find("Special:RecentChanges")


def test_special_pages_in_the_wikis_language(find, wiki, proxy, title):
    rev_id = wiki.edit(title, "text")
    aliases = {"query": {"specialpagealiases": [{"realname": "PermanentLink", "aliases": ["Permanenter_Link"]}]}}
    proxy.fail(Reply(aliases), when=lambda request: request.parameters.get("siprop") == "specialpagealiases")
    assert find(f"Special:Permanenter Link/{rev_id}").title == title


@pytest.mark.parametrize("article_path", ["/$1", "/docs/$1"])
def test_the_wiki_says_where_the_title_begins(wiki, proxy, title, article_path):
    wiki.edit(f"{title}/DC", "text")

    def with_article_path(request):
        if request.path != "/api.php":
            return Reply("", 404)
        if "siprop" in request.parameters:
            reply = request.json()
            reply["query"]["general"]["articlepath"] = article_path
            return Reply(reply)

    proxy.fault = with_article_path
    target = parse_target(f"http://{proxy.host}{article_path.replace('$1', quote(title))}/DC", parse_wiki("en"))
    found = Connections(target.wiki)[target.wiki]
    assert (found.site.key, found.find(target).title) == (proxy.host, f"{title}/DC")


def test_a_short_link_is_followed(find, wiki, proxy, title):
    wiki.edit(title, "text")
    answers = {"/Ab3": Reply("", 301, {"Location": f"http://{proxy.host}/wiki/{quote(title)}"}), "/no": Reply("", 404)}
    proxy.fault = lambda request: answers.get(request.path)
    shortener = WikiAddress(f"http://{proxy.host}", ("/",))
    assert find(PageTarget(shortener, "Ab3", SHORT_LINK)).title == title
    with pytest.raises(NoSuchPage, match="leads nowhere"):
        find(PageTarget(shortener, "no", SHORT_LINK))


def test_a_zero_width_space_counts_where_the_title_has_one(find, wiki, title):
    for name in (f"{title}\u200bx", f"{title}x"):
        wiki.edit(name, "text")
        assert find(name).title == name
    assert find(f"{title}x\u200b").title == f"{title}x"


def test_a_redirect_is_followed_unless_it_replaced_an_article_or_the_link_says_not_to(find, wiki, proxy, title):
    redirect = f"#REDIRECT [[{title}]]"
    wiki.edit(title, "The target.")
    histories = {
        "plain": [redirect, f"{redirect}\n[[Category:Redirects]]"],
        "mended": [redirect, "lol", redirect],
        "vandalised": ["An article.", redirect],
        "twice": ["An article.", "#redirect [[Nowhere]]", "#REDIRECT[[Nowhere at all]]"],
        "second hand": [f"#REDIRECT [[{title} vandalised]]"],
    }
    for name, texts in histories.items():
        for text in texts:
            wiki.edit(f"{title} {name}", text)
    assert {name: find(f"{title} {name}").title.removeprefix(title) for name in histories} == {
        "plain": "",
        "mended": "",
        "vandalised": " vandalised",
        "twice": " twice",
        "second hand": " vandalised",
    }
    assert "was an article" in find(f"{title} vandalised").remark
    assert find(f"http://{proxy.host}/index.php?title={quote(title)}_plain&redirect=no").title == f"{title} plain"
