"""The manual's examples run, and it names all that is public."""

import re
import shlex
import subprocess
from itertools import chain
from pathlib import Path

import pytest
import typer.main

import harris as library
from flows.cli import app
from harris.analysis.article import SCHEMAS
from harris.analysis.features import HINDSIGHT_MEANINGS, MEANINGS
from tests.scan.support import scan

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = typer.main.get_command(app).commands


def blocks(language, pages=PAGES):
    return [block for page in pages for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


def shows(output, quoted):
    """Whether the quoted lines are whole lines of the output, in order. "…" stands for any text."""
    rest = iter(output.splitlines())
    patterns = [".*".join(map(re.escape, line.split("…"))) for line in quoted.splitlines() if line != "…"]
    return all(any(re.fullmatch(pattern, line) for line in rest) for pattern in patterns)


def test_the_tutorial_gives_the_output_that_it_and_the_readme_quote(harris, no_figures):
    tutorial = (ROOT / "docs" / "tutorial.md").read_text()
    steps = re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", tutorial, re.DOTALL)
    outputs = []
    for commands, quoted in steps:
        output = ""
        for line in commands.splitlines():
            program, *arguments = shlex.split(line)
            output += (
                harris(*arguments).out if program == "harris" else subprocess.check_output(line, shell=True, text=True)
            )
        assert shows(output, quoted), f"{commands}gave:\n{output}"
        outputs.append(output)
    assert [quoted for _, quoted in steps if quoted] == re.findall(r"```text\n(.*?)```", tutorial, re.DOTALL)
    [finding] = blocks("text", [ROOT / "README.md"])
    assert shows(outputs[0], finding)
    states = {row["rev_id"]: row["state"] for row in harris.table("findings")}
    assert (states["1193"], states["1202"]) == ("dismissed", "standing")


def test_the_python_examples_run(harris, monkeypatch, no_figures):
    monkeypatch.setenv("MPLBACKEND", "agg")
    harris("demo")
    assert not scan(harris.folder / "simple", ROOT / "data" / "demo.xml.xz").failures
    names, checked = {}, 0
    # The research guide's example needs years of reverts, and is run in flows/test_research.py.
    for block in blocks("python", [page for page in PAGES if page.name != "research.md"]):
        exec(block, names)
        for expression, shown in re.findall(r"^(\S[^=\n]*?) +# → (.+)$", block, re.MULTILINE):
            assert eval(expression, names) == pytest.approx(eval(shown), abs=5e-5), expression
            checked += 1
    assert checked > 5


def test_the_commands_shown_are_valid():
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", " ").splitlines()]
    shown = [
        shlex.split(found[1], comments=True) for line in lines if (found := re.search(r"(?:^|[/ ])harris (.+)", line))
    ]
    assert {words[0] for words in shown} >= set(COMMANDS)
    for name, *arguments in shown:
        COMMANDS[name].make_context(name, arguments)


def test_the_watchlists_shown_are_valid(tmp_path):
    from harris.monitoring.watchlist.entries import EntrySettings, read_watchlist
    from harris.records.history import AnalysisSettings
    from harris.wiki.address import parse_wiki

    [toml] = blocks("toml")
    (tmp_path / "list.toml").write_text(toml)
    assert len(
        read_watchlist(tmp_path / "list.toml", EntrySettings(parse_wiki("en"), AnalysisSettings())).entries
    ) == toml.count("title")


def test_every_option_column_name_and_feature_is_documented():
    options = {option for command in COMMANDS.values() for parameter in command.params for option in parameter.opts}
    for page, names in [
        ("commands", [option for option in options if option.startswith("--")]),
        ("tables", chain(*SCHEMAS.values())),
        ("library", library.__all__),
    ]:
        text = (ROOT / "docs" / f"{page}.md").read_text()
        assert [name for name in names if not re.search(rf"(?<![\w-]){name}(?![\w-])", text)] == []
    features = re.findall(r"^- `(\w+)`: (.+)$", (ROOT / "docs" / "features.md").read_text(), re.MULTILINE)
    assert dict(features) == MEANINGS | HINDSIGHT_MEANINGS


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text())
    assert set(linked) == {page.name for page in PAGES[1:]}
