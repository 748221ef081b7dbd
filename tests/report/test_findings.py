"""Every place that speaks of damage goes by the findings table, and drops what a reviewer dismisses."""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from harris.dataset import analyze
from tests.scan.support import scan

DEMO = Path(__file__).parents[2] / "data" / "demo.xml.xz"
GRAFFITI, LOST_SECTION = "SMELLS LIKE POOP", "In folklore"


def first_screen(path):
    return re.search(
        r'id="standing">(.*?)(?:class="answers"|<details id="apart|<h2>Articles|<h2>The whole)', path.read_text(), re.S
    )[1]


def command_for(path, words):
    """The arguments of the review command that a page shows after these words."""
    shown = re.search(rf"{words}.*?<code>harris (.*?)</code>", first_screen(path), re.S)[1]
    return shlex.split(shown.replace("&#39;", "'"))


def test_the_csv_the_notebook_the_terminal_and_the_pages_count_alike(tmp_path, no_figures):
    lines = []
    [article] = analyze(export=DEMO, store=tmp_path / "s.sqlite", out=tmp_path, cores=1, progress=lines.append)
    [report] = tmp_path.glob("*/*/index.html")
    rows = list(csv.DictReader(report.with_name("findings.csv").read_text().splitlines()))
    assert Counter(row["state"] for row in rows) == {"standing": 2, "repaired": 4}
    assert article.findings["what"].tolist() == [row["what"] for row in rows]
    assert any("2 likely findings still standing, 4 repaired" in line for line in lines)
    assert "All 6 findings" in report.read_text()
    for page in (report, tmp_path / "index.html"):
        assert all(words in first_screen(page) for words in ("stands: 2 findings", GRAFFITI, LOST_SECTION))


@pytest.mark.parametrize("source", ["store", "scan"])
def test_the_command_beside_a_finding_dismisses_it(harris, tmp_path, monkeypatch, source, no_figures):
    out = tmp_path / "my reports"
    if source == "scan":
        assert not scan(out, DEMO, top=1).failures
    else:
        analyze(export=DEMO, store=tmp_path / "my store.sqlite", out=out, cores=1, progress=False)
    [report] = out.glob("*/*/index.html")
    assert command_for(report, LOST_SECTION) == command_for(out / "index.html", LOST_SECTION)
    monkeypatch.chdir(out)  # A reader's terminal may be in any folder.
    harris(*command_for(report, LOST_SECTION))
    for page in (report, out / "index.html"):
        assert "stands: 1 finding<" in first_screen(page) and LOST_SECTION not in first_screen(page)
    assert "All 5 findings" in report.read_text() and "harris review --clear" in report.read_text()
    assert pd.read_csv(report.with_name("findings.csv"))["state"].tolist().count("dismissed") == 1
    assert not report.with_name("missing.txt").exists()
