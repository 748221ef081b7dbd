"""A comparison's page, its figures and its table."""

from collections.abc import Iterator, Sequence
from math import inf, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harris.analysis.columns import Row, objects
from harris.analysis.series.rate import overall_rate
from harris.analysis.series.repair_time import compare_repairs
from harris.analysis.series.subject import Subject
from harris.analysis.series.uncertainty import Estimate
from harris.errors import InputError
from harris.files import write_atomically
from harris.provenance import Provenance
from harris.report.tables import as_csv
from harris.report.templating import render_template
from harris.report.trends.answers import TOO_FEW, describe_estimate, describe_median
from harris.report.trends.charts import RATE, REPAIR, STRUCTURE, write_chart_row, write_charts
from harris.report.trends.saved import ChartFiles
from harris.text.plaintext import counted

STEM = "comparison"

_CHARTS = [STRUCTURE, RATE, REPAIR]
_UNKNOWN = Estimate(nan, nan, nan)


class Comparison(NamedTuple):
    """The subjects to set side by side, with the reasons why they may not compare."""

    subjects: Sequence[Subject]
    cautions: Sequence[str]
    provenance: Provenance


def check_comparison_folder(out: Path) -> None:
    """Raise if a comparison in this folder would overwrite another kind of page."""
    if (out / "index.html").exists() and not (out / f"{STEM}.csv").exists():
        raise InputError(
            f"{out} has a page that is no comparison. Name another folder, such as --out {out / 'compare'}."
        )


def write_comparison(comparison: Comparison, out: Path) -> list[str]:
    """Write a comparison's page, figures and tables into a folder. Returns the lines that sum it up."""
    subjects = comparison.subjects
    rows = list(map(_figures, subjects))
    write_atomically(out / f"{STEM}.csv", as_csv({name: objects(row[name] for row in rows) for name in rows[0]}))
    comparison.provenance.write(out)
    caption = "The charts below, as one figure. The CSV file has the table above."
    whole = ChartFiles(STEM, "Side by side", caption, write_chart_row(_CHARTS, subjects, out / STEM))
    shown = [row | _in_words(subject) for row, subject in zip(rows, subjects, strict=True)]
    differences = [" ".join(_differences(subjects[0], other)) for other in subjects[1:]]
    page = render_template(
        "compare/templates/page.html",
        rows=shown,
        cautions=comparison.cautions,
        differences=differences,
        whole=whole,
        charts=write_charts(_CHARTS, subjects, out),
        provenance=comparison.provenance,
    )
    write_atomically(out / "index.html", page)
    lines = ["{subject}:", "  Mean λ̂: {lambda_words}", "  Damage per 100 edits by people: {rate_words}"]
    lines += ["  Half repaired within: {repair_words}"]
    return [*(line.format_map(row) for row in shown for line in lines), *differences, *comparison.cautions]


def _figures(subject: Subject) -> Row:
    """A subject's row of comparison.csv."""
    months, rate = subject.monthly["month"], overall_rate(subject.damage)
    values = subject.lambda_ls[np.isfinite(subject.lambda_ls)].tolist() or [nan]
    estimates = {
        "rate": rate.interval() if rate else _UNKNOWN,
        "repair_seconds": subject.repairs.median() if subject.repairs else _UNKNOWN,
    }
    return {
        **{"subject": subject.name, "first_month": months[0], "last_month": months[-1]},
        **{"lambda_ls": float(np.mean(values)), "lambda_ls_first": values[0], "lambda_ls_last": values[-1]},
        "edits_by_people": int(subject.monthly["edits_by_people"].sum()),
        "findings": len(subject.findings["rev_id"]),
        "campaigns": int(np.count_nonzero(subject.bursts["campaign"])),
        "bursts": int(subject.damage.bursts.sum()),
        "edits_counted": int(subject.damage.edits.sum()),
        **{
            name + suffix: value if value < inf else nan
            for name, estimate in estimates.items()
            for suffix, value in zip(("", "_low", "_high"), estimate, strict=True)
        },
    }


def _in_words(subject: Subject) -> Row:
    rate, values = overall_rate(subject.damage), subject.lambda_ls[np.isfinite(subject.lambda_ls)]
    counts = f"{subject.damage.bursts.sum():,} in {counted(int(subject.damage.edits.sum()), 'edit')}"
    lambda_words = f"{values.mean():.3f} (first {values[0]:.3f}, last {values[-1]:.3f})" if len(values) else "unknown"
    return {
        "lambda_words": lambda_words,
        "rate_words": describe_estimate(rate.interval()) if rate else f"too few, or too few months, to say ({counts})",
        "repair_words": describe_median(subject.repairs) if subject.repairs else TOO_FEW.lower(),
    }


def _differences(first: Subject, other: Subject) -> Iterator[str]:
    yield f"“{other.name}” against “{first.name}”:"
    if (base := overall_rate(first.damage)) and (rate := overall_rate(other.damage)):
        ratio = rate.over(base).interval()
        verdict = "is more frequent" if ratio.low > 1 else "is rarer" if ratio.high < 1 else "does not clearly differ"
        yield f"damage {verdict}, at {describe_estimate(ratio, ' times')} the rate."
    else:
        yield "there is too little damage, or too little time, to compare the rates."
    if first.repairs and other.repairs:
        ways = ["do not clearly differ", "are quicker", "are slower"]
        yield f"Repairs {ways[compare_repairs(first.repairs, other.repairs)]}."
    else:
        yield "Repairs are too few to compare."
