"""`harris demo`, `harris analyze --export` and `harris report`, which need no wiki."""

import os
import random
import signal

import dask
import pytest
from distributed import LocalCluster

from harris.pipeline import local_render as local
from harris.records.queue import WAITING
from harris.store import Store
from tests.support.histories import article, export, page, revision, saved, steady, vandalised


def test_the_demo(harris):
    said = harris("demo").out
    assert "made up" in said and said.endswith("harris serve\n")
    with Store(harris.store) as store:
        waiting = [entry.item for entry in store.queue.find(WAITING)]
    assert {item.kind for item in waiting} >= {"text", "section", "junk", "spam", "personal"}
    honest = {"Lifeboat stone", "Tide mill", "Skerry"}  # The tutorial says that there are three.
    assert len(waiting) >= 12 and honest < {item.title for item in waiting}
    assert {item.repair.action for item in waiting} == {"edit", "delete", "none"}
    reasons = [row["reason"] for row in harris.table("candidates")]
    assert len(reasons) == 3 and "of 267 elements removed" in reasons[0] and "720 new sections" in reasons[1]
    assert "true" in {row["carried_forward"] for row in harris.table("monthly")}
    assert "This is a made-up article" in harris.page() and "Its running-in" in harris.page()
    for name in ("monthly", "revisions", "history"):
        assert (harris.article() / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert "<svg" in (harris.article() / f"{name}.svg").read_text()


def test_many_pages_get_tables_and_the_top_ones_reports(harris, tmp_path, no_figures):
    pages = [page(f"Page {n}", [*steady(2), *["", article()] * n], page_id=n + 1) for n in range(3)]
    harris("analyze", "--export", saved(tmp_path, export(*pages)), "--top", 1)
    assert len({path.parent for path in harris.tables()}) == 3
    assert [path.parent for path in tmp_path.glob("reports/*/*/index.html")] == [harris.article("Page 2")]
    harris("report", "page 0")
    assert "No revision is a candidate" in harris.page("Page 0")
    assert "is not in" in harris("report", "Page 9", status=1).err


def test_a_cut_off_export_is_reported_with_what_it_had(harris, tmp_path, no_figures):
    whole = export(page("Thing", steady(4)))
    outcome = harris("analyze", "--export", saved(tmp_path, whole[:-200]), "--export", "absent.xml", status=1)
    assert "in “Thing”: a revision is cut off" in outcome.err and "cannot read absent.xml" in outcome.err
    assert len(harris.table("revisions")) == 3
    assert "This history is incomplete" in harris.page()


def test_a_revision_past_the_limits_does_not_stop_the_run(harris, tmp_path):
    harris(
        "analyze",
        "--export",
        saved(tmp_path, export(page("Thing", [article(), "a" * 8_000_001, article()]))),
        "--top",
        0,
    )
    assert [row["status"] for row in harris.table("revisions")] == ["ok", "unrenderable", "ok"]


def test_editors_text_stays_text(harris, tmp_path):
    title = "=../$\\frac$ [red]\u202e"
    revisions = [revision(1, article(), user="@SUM(A1)", comment='=1+1,"x"\ny'), revision(2, "", comment="-2 \x9b31m")]
    outcome = harris("analyze", "--export", saved(tmp_path, export(page(title, revisions))))
    assert outcome.out.startswith("=../$\\frac$ [red]\ufffd: ")
    assert harris.article().name.startswith("frac_red-")
    rows = harris.table("revisions")
    assert [rows[0]["user"], rows[0]["comment"], rows[1]["comment"]] == ["'@SUM(A1)", '\'=1+1,"x"\ny', "'-2 \ufffd31m"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ([], "name an article"),
        (["Rocket"], "--contact"),
        (["--export", "x", "--render", "wiki"], "Leave out --render"),
        (["--export", "x", "--since", "2020", "--until", "2019"], "Swap"),
        (["--export", "x", "--since", "yesterday"], "2007-05-07"),
        (["--export", "x", "--sensitivity", "0"], "low, normal, high"),
        (["--export", "x", "--model", "absent.json"], "Check the path"),
    ],
)
def test_wrong_usage_exits_2(harris, arguments, remedy, monkeypatch):
    monkeypatch.setattr("requests.Session.request", lambda *_, **__: pytest.fail("a request was made"))
    assert remedy in harris("analyze", *arguments, status=2).err


def test_cores_and_dask_give_the_same_tables_though_a_worker_is_killed(harris, tmp_path, monkeypatch):
    pages = [page(f"Page {n}", vandalised(random.Random(n), 40), page_id=n + 1) for n in range(12)]
    command = ["analyze", "--export", saved(tmp_path, export(*pages)), "--top", 0]
    harris(*command, "--cores", 1)
    monkeypatch.setattr(local, "_WORTH_PROCESSES", 0)
    harris(*command, "--cores", 2, "--store", "cores.sqlite", "--out", "cores")

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),  # how long a dead worker is waited for
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
    ):
        victim, saves, save = next(iter(cluster.workers.values())), [], local.Store.save_structures

        def save_then_kill(*arguments):
            save(*arguments)
            saves.append(victim.pid)
            if len(saves) == 1:
                os.kill(victim.pid, signal.SIGKILL)

        monkeypatch.setattr(local.Store, "save_structures", save_then_kill)
        monkeypatch.setattr(local, "structures_of", None)  # nothing may be rendered in this process
        harris(*command, "--dask", cluster.scheduler_address, "--store", "dask.sqlite", "--out", "dask")
    assert len(saves) == 12
    assert harris.tables("dask") == harris.tables("cores") == harris.tables() != {}
