"""One call must not spoil its batch. A real MediaWiki, with its own limits."""

import pytest

from harris.wiki import expansion
from harris.wiki.address import parse_wiki
from harris.wiki.connections import Connections
from tests.support.proxy import Reply

GOOD = {f"{{{{uc:word {number}}}}}": f"WORD {number}" for number in range(6)}


@pytest.fixture
def expand(proxy):
    address = parse_wiki(proxy.api)
    expander = expansion.Expander(Connections(address)[address], "Sandbox")
    proxy.requests.clear()
    return lambda calls: {call: text for batch in expander.expand(calls) for call, text in batch.items()}


def among_good(*calls):
    return [*list(GOOD)[:3], *calls, *list(GOOD)[3:]]


@pytest.fixture(scope="module")
def tenfold(wiki):
    """A call that gives ten to this power of x."""
    wiki.edit("Template:Tenfold", "{{{1}}}" * 10)
    return lambda power, text="x": "{{Tenfold|" * power + text + "}}" * power


@pytest.mark.parametrize("unclosed", ["{{uc:[[a}}", "{{uc:<nowiki>}}", "{{uc:<!--}}", "{{uc:{{{a}}", "{{uc:<ref }}"])
def test_unclosed_markup_spoils_no_other_call(expand, unclosed):
    closers = "{{#if:||]]}}<nowiki></nowiki><!-- --><ref></ref>"
    answers = expand(among_good(unclosed, closers))
    assert answers.items() >= GOOD.items()


def test_a_call_may_hold_an_earlier_separator(expand, proxy):
    expand(list(GOOD))
    earlier = proxy.requests[-1].parameters["text"]
    assert expand(among_good(f"{{{{#if:x|{earlier}}}}}")).items() >= GOOD.items()
    assert len(proxy.requests) == 2


def test_huge_output_has_no_answer_and_the_rest_do(expand, tenfold):
    assert expand(among_good(tenfold(7))) == GOOD | {tenfold(7): None}


def test_a_batch_that_is_too_large_only_as_a_whole_is_split(expand, tenfold):
    calls = {tenfold(5, letter * 7): letter * 700_000 for letter in "abcd"}
    assert expand(among_good(*calls)) == GOOD | calls


def test_a_batch_past_the_limit_on_look_ups_is_split(expand, wiki, title):
    wiki.edit(title, "It exists.")
    calls = {f"{{{{#ifexist:None {number}|yes|no}}}}": "no" for number in range(110)}
    calls[f"{{{{#ifexist:{title}|yes|no}}}}"] = "yes"
    assert expand(list(calls)) == calls


def test_calls_after_lua_has_run_out_of_time_are_asked_again(expand, proxy):
    error = '<strong class="error"><span class="scribunto-error">⧼scribunto-common-timeout⧽</span></strong>'

    def with_an_endless_module(request):
        reply = request.json()
        before, hog, after = reply["expandtemplates"]["wikitext"].partition("ENDLESS")
        reply["expandtemplates"]["wikitext"] = before + error * bool(hog) + after.replace("WORD", error)
        return Reply(reply)

    proxy.fault = with_an_endless_module
    assert expand(among_good("{{uc:endless}}")) == GOOD | {"{{uc:endless}}": None}
