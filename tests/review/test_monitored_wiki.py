"""The review of a real MediaWiki that has only been monitored."""

import pytest

from harris.dataset import load_revisions
from harris.monitoring import judge
from tests.support.watching import TOPICS, Watcher, alerted, essay


@pytest.mark.parametrize("whole_wiki", [False, True])
def test_marks_given_during_a_check_become_labels_with_the_checks_scores(
    harris, wiki, proxy, title, tmp_path, monkeypatch, whole_wiki
):
    titles, watcher = [f"{title} {number}" for number in range(2)], Watcher(tmp_path, proxy, monkeypatch)
    for name in titles:
        wiki.edit(name, essay(*TOPICS), at="2020-01-01T00:00:00Z")
    watcher.watch_all() if whole_wiki else watcher.watch(*titles)
    watcher.check(render="local")
    judged, apply_rule = {}, judge.apply_rule

    def noting_scores(history, *others):
        ruling = apply_rule(history, *others)
        judged[history.revisions[-1].rev_id] = ruling.scores[-1]
        return ruling

    monkeypatch.setattr(judge, "apply_rule", noting_scores)
    newcomer = wiki.add_account(f"{title} newcomer")
    first = wiki.edit(titles[0], "lol", by=newcomer)
    assert alerted(watcher.check(render="local")) == [first]
    assert f"{first}  likely" in harris("review").out

    def mark_meanwhile(request):
        if watcher.findings()[first] == "standing":
            harris("review", "--fine", first)

    second = wiki.edit(titles[1], "lol", by=newcomer)
    proxy.fault = mark_meanwhile
    assert alerted(watcher.check(render="local")) == [second]
    assert watcher.findings() == {first: "dismissed", second: "standing"}
    watcher.webhook.stop()

    harris("review", "--damage", second, "--labels", "marks.csv")
    assert "2 of 2 labels matched" in harris("evaluate", "--labels", "marks.csv", "--cores", 1).out
    rebuilt = load_revisions(harris.store).set_index("rev_id").loc[[first, second]]
    assert rebuilt["score"].tolist() == [judged[first], judged[second]] and rebuilt["wiki_edits"].tolist() == [0, 1]
