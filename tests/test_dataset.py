"""The notebook's door."""

import subprocess
import sys
from datetime import date

import nbformat
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

from harris import HarrisError, InputError, Tree
from harris.dataset import analyze, load_revisions
from tests.support.histories import article, export, page, revision, saved, steady

HIDDEN_USER = revision(7, article(note="Last.")).replace(
    "<contributor><username>Ann</username></contributor>", '<contributor deleted="deleted"/>'
)


@pytest.fixture
def blanked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return saved(tmp_path, export(page("Thing", [*steady(3), "", *steady(2, start=2), HIDDEN_USER])))


def test_the_tables_are_the_commands_with_real_types(harris, blanked, no_figures):
    [thing] = analyze(export=blanked, store="s.sqlite")
    assert not list(blanked.parent.rglob("*.csv"))
    harris("analyze", "--export", blanked)
    for name in ("revisions", "monthly", "candidates", "losses"):
        ours = getattr(thing, name)
        types = {column: kind for column, kind in ours.dtypes.items() if column != "timestamp"}
        written = pd.read_csv(harris.article("Thing") / f"{name}.csv", dtype=types)
        written = written.astype({"timestamp": ours["timestamp"].dtype}) if "timestamp" in ours else written
        pd.testing.assert_frame_equal(ours.replace("", None), written)
    assert thing.revisions["timestamp"][0] == pd.Timestamp("2020-01-02", tz="UTC")
    assert thing.revisions["logged_out"].tolist() == [False] * 6 + [pd.NA]
    assert (thing.title, thing.candidates["rev_id"].tolist()) == ("Thing", [4])


def test_it_takes_the_commands_options_as_python_values(blanked):
    [thing] = analyze("Thing", export=[str(blanked)], store="s.sqlite", since=date(2020, 1, 4), until=2020, out="out")
    assert thing.revisions["rev_id"].tolist() == [3, 4, 5, 6, 7]
    assert len(list(blanked.parent.glob("out/*/Thing-*/index.html"))) == 1
    for options, cause in [({}, "name an article"), ({"export": blanked, "sensitivity": "very"}, "not a sensitivity")]:
        with pytest.raises(InputError, match=cause):
            analyze(**options)


@pytest.mark.parametrize("figure", ["plot_monthly", "plot_revisions", "plot_history"])
def test_each_figure_draws_on_the_axes_given(blanked, figure):
    [thing] = analyze(export=blanked, store="s.sqlite")
    left, right = Figure().subplots(1, 2)
    assert getattr(thing, figure)(ax=right) is right
    assert right.has_data() and not left.has_data()


def test_a_failure_is_raised_after_the_other_articles_are_stored(wiki, title, tmp_path):
    saved_ids = [wiki.edit(title, text) for text in steady(2)]
    lines = []
    with pytest.raises(HarrisError, match=r"No such thing.*does not exist"):
        analyze(["No such thing", title], wiki=wiki.api, store=tmp_path / "s.sqlite", progress=lines.append)
    assert load_revisions(tmp_path / "s.sqlite")["rev_id"].tolist() == saved_ids
    assert "No such thing" in lines[0]


def test_an_exports_templates_are_expanded_on_the_wiki_that_is_named(wiki, title, tmp_path):
    wiki.edit(f"Template:{title}", "<b>a</b><i>b</i><u>c</u>")
    text = f"A thing. {{{{{title}}}}}"
    options = {"export": saved(tmp_path, export(page("Thing", [text]))), "store": tmp_path / "s.sqlite"}
    with pytest.raises(InputError, match="needs the export's wiki"):
        analyze(render="expanded", **options)
    [thing] = analyze(render="expanded", wiki=wiki.api, **options)
    assert thing.revisions["nodes"].tolist() == [len(Tree.from_html(wiki.render(text)))] == [5]


def test_rio_grande_in_a_fresh_interpreter_needs_no_prefect(shared_data, tmp_path):
    code = (
        "import sys, harris; [one] = harris.dataset.analyze(export=[sys.argv[1]], store='s.sqlite'); "
        "print(len(one.revisions), len(one.monthly), 'prefect' in sys.modules)"
    )
    command = [sys.executable, "-c", code, shared_data / "histories" / "en_Rio_Grande.xml.xz"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout == "247 60 False\n"


def test_a_notebook_shows_progress_and_uses_several_cores(tmp_path):
    saved(tmp_path, export(page("Thing", steady(600))))
    code = """
import sys, harris.dataset
[thing] = harris.dataset.analyze(export="export.xml", store="s.sqlite", cores=2)
print(len(thing.revisions), "prefect" in sys.modules, "loky.backend.popen_loky_posix" in sys.modules)
thing.plot_monthly();
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    bar, printed, picture = notebook.cells[0].outputs
    assert bar.data["text/plain"].endswith("█ Rendering: 600 of 600")
    assert printed.text == "600 False True\n"
    assert "image/png" in picture.data
