"""Fitting notices into a message of limited length."""

from harris.records.overview import AlertNotice
from harris.report.alert_messages import build_message, cut_to_fit

MOMENT = "2030-01-01T00:00:00Z"


def notice(number, reason="Blanked"):
    links = (f"https://wiki.example/?diff={number}", f"https://wiki.example/?undo={number}")
    return AlertNotice("", "blanking", f"Page {number}", "w", "f", reason, MOMENT, MOMENT, True, None, *links)


def within(limit):
    return lambda message: len(message.subject) + len(message.body) <= limit


def test_a_burst_names_every_article_that_fits_before_it_gives_every_link():
    message, named = build_message(list(map(notice, range(12))), within(1000), "https://reports.example")
    assert message.subject == "Harris: 12 alerts" and within(1000)(message)
    assert named == message.body.count("?diff=") == 12 and 0 < message.body.count("?undo=") < 12


def test_a_sentence_is_cut_before_its_link_is():
    message, _ = build_message([notice(1, "Much " * 50)], within(100), "")
    cut = cut_to_fit(message, within(100))
    assert (
        within(100)(cut) and cut.body.startswith("Page 1 (w): Much") and cut.body.endswith("…\n" + notice(1).diff_url)
    )
