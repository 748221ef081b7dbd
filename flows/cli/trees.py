"""The commands of the estimator package: estimate and study."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.terminal import TERMINAL, complain, say
from harris.errors import InputError
from harris.pipeline import defaults

if TYPE_CHECKING:
    from harris import Estimate, Tree

Seed = Annotated[int, typer.Option(metavar="N", min=0, help="For the random draws.")]


def estimate(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE|FOLDER...", help="HTML, XML, Newick or NEXUS.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    seed: Seed = 0,
) -> None:
    """Print λ̂ of trees in files, singly and as a forest."""
    from harris import lambda_hat
    from harris.pipeline.inputs.tree_files import files_in, read_trees

    named: list[tuple[Path, Tree]] = []
    failed = False
    for path in files_in(paths):
        try:
            named += [(path, tree) for tree in read_trees(path)]
        except InputError as error:
            complain(str(error))
            failed = True
    if named:
        trees = [{"file": str(path), "nodes": len(tree), "lambda_hat": lambda_hat(tree)} for path, tree in named]
        result = {"trees": trees, **_forest_estimates([tree for _, tree in named], seed)}
        if as_json:
            print(json.dumps(result, indent=2, allow_nan=False))
        else:
            _print_estimates(result)
    if failed:
        raise typer.Exit(1)


def study(
    full: Annotated[bool, typer.Option("--full/--quick", help="The paper's numbers of trees, or fewer.")] = False,
    seed: Seed = 0,
    out: options.OutFolder = defaults.OUT,
) -> None:
    """Run the paper's experiments again, and compare."""
    from harris.report.research.study_page import write_study_page
    from harris.study import EXPERIMENTS, FULL, QUICK, run_study

    size, experiments = FULL if full else QUICK, []
    with TERMINAL.counting("Experiments", len(EXPERIMENTS)) as advance:
        for experiment in run_study(size, seed):
            experiments.append(experiment)
            advance(1)
    comparisons = [comparison for experiment in experiments for comparison in experiment.comparisons]
    differing = [comparison for comparison in comparisons if not comparison.agrees]
    say(f"{len(comparisons) - len(differing)} of {len(comparisons)} results agree with the paper. These differ:")
    for comparison in differing:
        say(f"  {comparison.subject}. The paper: {comparison.paper}. Here: {comparison.ours}.")
    say(f"Report: {write_study_page(experiments, size, seed, out / 'study')}")


def _forest_estimates(forest: "list[Tree]", seed: int) -> dict[str, Any]:
    """Each estimator's result on the forest, with each bias correction, in a form that JSON can hold."""
    from functools import partial

    import harris

    def as_dict(estimate: "Estimate") -> dict[str, Any]:
        if math.isnan(estimate.standard_error):
            return {"value": estimate.value, "standard_error": None, "interval": None}
        return {
            "value": estimate.value,
            "standard_error": estimate.standard_error,
            "interval": estimate.confidence_interval(),
        }

    estimators: dict[str, Any] = {
        "least_squares": harris.least_squares,
        "wasserstein": harris.wasserstein,
        "uniform_node": partial(harris.uniform_node, rng=seed),
    }
    corrections = [None, "paper", *["calibrated"] * (max(map(len, forest)) > 2)]
    rows = [
        {"estimator": name, "correction": correction, **as_dict(estimator(forest, correction))}
        for name, estimator in estimators.items()
        for correction in corrections
    ]
    return {
        "estimates": rows,
        "empirical_variance": as_dict(harris.empirical_variance(forest)),
        "outlier_check": harris.outlier_check(forest)._asdict() if len(forest) > 1 else None,
    }


def _print_estimates(result: dict[str, Any]) -> None:
    def figures(row: dict[str, Any]) -> str:
        spread = row["interval"] and "  ± {:.6f}  95%: {:.6f} to {:.6f}".format(row["standard_error"], *row["interval"])
        return f"{row['value']:.6f}{spread or ''}"

    say(f"{'nodes':>9}  {'lambda_hat':<12}  file")
    for tree in result["trees"]:
        say(f"{tree['nodes']:>9}  {tree['lambda_hat']:.10f}  {tree['file']}")
    say("")
    say(f"{'estimate of 1/σ':<20}{'correction':<12}value")
    for row in result["estimates"]:
        say(f"{row['estimator'].replace('_', ' '):<20}{row['correction'] or 'none':<12}{figures(row)}")
    variance = result["empirical_variance"]
    if variance["value"]:
        say(f"{'1/√variance':<20}{'none':<12}{variance['value'] ** -0.5:.6f}")
    say(f"{'empirical variance, σ²':<32}{figures(variance)}")
    if check := result["outlier_check"]:
        verdict = "there may be outliers" if check["p_value"] < 0.05 else "no sign of outliers"
        say(f"Wasserstein / least squares = {check['ratio']:.3f} (p = {check['p_value']:.3f}): {verdict}.")
        say("Errors and intervals hold for independent Galton-Watson trees; one article's revisions are not.")
