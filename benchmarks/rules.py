"""Alerts and standing findings on wikis and articles that the score has never seen, and what each rule buys.

It switches off each rule of the table in turn, and prints the figures that change.
"""

import argparse
import random
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import DATA
from held_out import FOLDERS, ReadPage, held_out_scores, read_everything

from harris.analysis.article import flag_candidates
from harris.analysis.columns import Table, rows_of
from harris.analysis.damage.acts import ActReader
from harris.analysis.damage.alerts import Replay
from harris.analysis.damage.findings import FindingMaker
from harris.analysis.damage.rules import RULES, Rule
from harris.analysis.reverts import find_reverts
from harris.analysis.series.incidents import find_incidents

LASTING_SECONDS = 1800
SAMPLE = 60
WHOLE = "whole wikis"
REMOVALS = {"blanking", "emptying", "section", "infobox", "table", "references", "loss"}
LABELS = ["group", "reverted", "is_first", "lasting", "damage", "vandalism", "section_removal"]


class Page(NamedTuple):
    """A page with all that no rule changes."""

    read: ReadPage
    acts: ActReader
    revisions: Table
    group: str
    wiki: str


def prepared(pages: list[ReadPage], edits: pd.DataFrame, scores: np.ndarray) -> list[Page]:
    groups, wikis, ready = edits["group"].to_numpy(), edits["unit"].to_numpy(), []
    for page in (page for page in pages if groups[page.rows.start]):
        history = page.history
        revisions = find_reverts(history) | find_incidents(history, flag_candidates(history, 1)["candidate"])
        acts = ActReader(history, page.edits, page.features, scores[page.rows])
        ready.append(
            Page(page, acts, revisions | {"rev_id": history.rev_ids}, groups[page.rows.start], wikis[page.rows.start])
        )
    return ready


def with_labels(edits: pd.DataFrame) -> pd.DataFrame:
    """Adds what editors did next to each edit: lasting, damage, vandalism and section_removal.

    A section removal is a reverted edit with no summary that took a heading and over 300 bytes, but left a tenth.
    """
    is_undone = edits["reverted"] & ~edits["is_revert"]
    shrank = (edits["bytes_added"] < -300) & (edits["size_change"] > np.log(0.1))
    return edits.assign(
        is_first=edits["page_revisions"] == 0,
        lasting=~(edits["reverted_after_seconds"].astype(float) <= LASTING_SECONDS),
        damage=is_undone & (edits["reverter"] != edits["user"]) & (edits["name_says_bot"] != 1),
        vandalism=edits["revert_kind"] == "vandalism",
        section_removal=is_undone & shrank & (edits["headings_added"] < 0) & (edits["comment_length"] == 0),
    )


class Outcome(NamedTuple):
    """What a table of rules made of one page."""

    alerts: dict[int, str]  # the rule behind each, by the edit's row
    findings: list[dict]  # only for a whole wiki
    rules_used: set[str]


def judged(page: Page, rules: Sequence[Rule]) -> Outcome:
    used = set()

    def noting(rule: Rule) -> Rule:
        return rule._replace(matches=lambda it: rule.matches(it) and not used.add(rule.name))

    history, first_row = page.read.history, page.read.rows.start
    replay = Replay(history, page.read.edits, page.acts, rules=list(map(noting, rules)))
    rows = rows_of(FindingMaker(replay, page.revisions).table()) if page.group == WHOLE else []
    findings = [row | {"wiki": page.wiki, "title": history.page.title} for row in rows]
    return Outcome({first_row + alert.position: alert.rule for alert in replay.alerts}, findings, used)


def together(outcomes: list[Outcome], count: int) -> tuple[np.ndarray, pd.DataFrame]:
    """The rule behind each edit's alert, or "", and all the findings."""
    alerts = np.full(count, "", object)
    for outcome in outcomes:
        alerts[list(outcome.alerts)] = list(outcome.alerts.values())
    return alerts, pd.DataFrame([row for outcome in outcomes for row in outcome.findings])


def untrue_quotations(pages: list[Page], outcomes: list[Outcome]) -> tuple[int, list[str]]:
    """How many standing findings quote words, and those whose words the last revision lacks, or has though removed."""
    count, untrue = 0, []
    for page, outcome in zip(pages, outcomes, strict=True):
        for row in outcome.findings:
            if row["state"] == "standing" and row["words"]:
                last, edits = len(page.read.history.revisions) - 1, page.read.edits
                shown = [text for line in edits.page(last).lines for text in (line.text, line.footnote_text)]
                if row["kind"] == "spam":
                    is_there = all(host in edits.wikitext(last).lower() for host in row["words"].split())
                else:
                    is_there = any(row["words"].strip("…") in " ".join(text.split()) for text in shown)
                count += 1
                if is_there == (row["kind"] in REMOVALS):
                    untrue.append(f"{row['wiki']} {row['rev_id']}: {row['what']}")
    return count, untrue


def alert_figures(labels: pd.DataFrame, is_alert: np.ndarray) -> dict[str, float]:
    """A new page is deleted and not reverted, so new pages are counted apart."""
    edits, found = labels[LABELS].assign(alert=is_alert), {}
    for group in FOLDERS:
        rows = edits.query("group == @group and not is_first and (lasting or group != @WHOLE)")
        caught = "damage" if group == WHOLE else "vandalism"
        found[f"{group}: precision"] = rows.query("alert")["reverted"].mean()
        found[f"{group}: {caught}"] = rows.query(caught)["alert"].mean()
    found["section removals"] = edits.query("section_removal and group != @WHOLE")["alert"].mean()
    return found | {"new pages": edits.query("is_first and group == @WHOLE")["alert"].mean()}


def score_alone(labels: pd.DataFrame, is_alert: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """In each group, as many of the counted edits as raised an alert, chosen by their scores only."""
    chosen = np.zeros(len(scores), bool)
    for group in FOLDERS:
        counted = (labels["group"] == group) & ~labels["is_first"] & (labels["lasting"] | (group != WHOLE))
        rows = np.flatnonzero(counted)
        chosen[rows[np.argsort(-scores[rows], kind="stable")[: is_alert[rows].sum()]]] = True
    return chosen


def known_damage(findings: pd.DataFrame) -> pd.DataFrame:
    """The list of damage that is known to stand, with the confidence and rule of its standing finding, if any."""
    standing = findings.query("state == 'standing'")
    by_edit = standing.assign(rev_id=standing["rev_ids"].str.split()).explode("rev_id").astype({"rev_id": int})
    known = pd.read_csv(DATA / "reference" / "standing_damage.csv")
    return known.merge(by_edit[["wiki", "rev_id", "confidence", "rule"]], how="left")


def finding_figures(findings: pd.DataFrame) -> dict[str, float]:
    standing, known = findings.query("state == 'standing'")["confidence"], known_damage(findings)["confidence"]
    return {
        "likely": (standing == "likely").sum(),
        "possible": (standing == "possible").sum(),
        "repaired": (findings["state"] == "repaired").sum(),
        "known, found": known.notna().sum(),
        "known, likely": (known == "likely").sum(),
    }


def report(pages: list[Page], labels: pd.DataFrame, scores: np.ndarray, seed: int, *, is_quick: bool) -> None:
    outcomes = [judged(page, RULES) for page in pages]
    alerts, findings = together(outcomes, len(labels))
    whole = alert_figures(labels, alerts != "") | finding_figures(findings)
    by_score = alert_figures(labels, score_alone(labels, alerts != "", scores))
    print(pd.DataFrame({"the table": whole, "the score alone": by_score}).round(3).to_string())
    quoting, untrue = untrue_quotations(pages, outcomes)
    print(
        f"\nOf {quoting} standing findings that quote words, {len(untrue)} are not true of the page.", *untrue, sep="\n"
    )

    likely = findings.query("state == 'standing' and confidence == 'likely'").to_dict("records")
    print(f"\nLikely standing findings to read, of {len(likely)}:")
    for row in random.Random(seed).sample(likely, min(SAMPLE, len(likely))):
        print(f"{row['wiki']} {row['title']} {row['rev_id']} [{row['rule']}]: {row['what']}")

    for rule in () if is_quick else RULES:
        rest = [one for one in RULES if one is not rule]
        again = [
            judged(page, rest) if rule.name in was.rules_used else was
            for page, was in zip(pages, outcomes, strict=True)
        ]
        other_alerts, others = together(again, len(labels))
        without = alert_figures(labels, other_alerts != "") | finding_figures(others)
        changes = [
            f"{name} {without[name] - value:+.3g}" for name, value in whole.items() if abs(without[name] - value) > 5e-4
        ]
        uses = f"{(alerts == rule.name).sum()} alerts, {(findings['rule'] == rule.name).sum()} findings"
        print(f"Without {rule.name} ({rule.verdict}; {uses}): {'; '.join(changes) or 'no figure changes'}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="keeps the models for the next benchmark")
    parser.add_argument("--quick", action="store_true", help="leave out what each rule buys")
    parser.add_argument("--seed", type=int, default=0, help="draws the sample of findings")
    options = parser.parse_args()
    all_pages, all_edits = read_everything()
    all_scores = held_out_scores(all_edits, options.work)
    ready_pages = prepared(all_pages, all_edits, all_scores)
    report(ready_pages, with_labels(all_edits), all_scores, options.seed, is_quick=options.quick)
