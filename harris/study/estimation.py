"""The experiments on whole trees: the limit law, bias, spread and principal components."""

import math

import numpy as np
from numpy.random import Generator

from harris import bias, limit_law
from harris.estimators import lambda_hats, least_squares, uniform_node, wasserstein
from harris.excursion import SQUARED_NORM, Floats, mean_excursion
from harris.offspring import binary, geometric
from harris.pca import functional_pca, normalised_path
from harris.simulation import simulate_forest
from harris.study.results import Experiment, Panel, PaperComparison, StudySize
from harris.tree import Tree

SIGMAS = (0.3, 0.5, 0.7, 0.9)


def binary_forests(size: StudySize, trees: int, n: int, sigma: float, rng: Generator) -> list[list[Tree]]:
    """Simulate one forest of binary trees for each of the study's replicates."""
    return [simulate_forest(trees, n, binary(sigma), rng) for _ in range(size.replicates)]


def densities(size: StudySize, rng: Generator) -> Experiment:
    """Compare the limit law of λ̂ with that of a uniform node's height."""
    draws = limit_law.sample(size.excursions, rng=rng)
    # Every node of each tree, which has the same law as drawing one, and less noise.
    trees = simulate_forest(3 * size.trees, 3000, geometric(), rng)
    deltas = np.concatenate([tree.heights() for tree in trees]) * math.sqrt(2) * math.sqrt(2 / (math.pi * 3000))
    x = np.linspace(0, 3, 300)
    rayleigh = math.pi / 2 * x * np.exp(-math.pi * x**2 / 4)
    heights, edges = np.histogram(draws, bins=40, density=True)
    panel = Panel(
        "The two limit laws",
        "value",
        "density",
        lines={"Λ∞ (table)": (x, limit_law.density(x)), "uniform node": (x, rayleigh)},
        points={"Λ∞ (these draws)": ((edges[1:] + edges[:-1]) / 2, heights)},
    )
    exact, paper = limit_law.variance(), 0.0690785
    comparisons = [
        PaperComparison("Mean of Λ∞", "1", f"{draws.mean():.4f}", abs(draws.mean() - 1) < 0.005),
        PaperComparison(
            "Variance of Λ∞, sampled", f"{paper}", f"{draws.var():.4f}", abs(draws.var() / paper - 1) < 0.02
        ),
        PaperComparison(
            "Variance of Λ∞, by quadrature",
            f"{paper}",
            f"{exact:.7f}",
            abs(exact - paper) < 1e-6,
            "This is the paper's own double integral; its figure is right to three digits.",
        ),
        PaperComparison(
            "Variance of the uniform node", "0.2732395", f"{deltas.var():.4f}", abs(deltas.var() - 0.2732) < 0.01
        ),
    ]
    method = f"{size.excursions:,} Brownian excursions; the uniform node in {len(trees):,} geometric trees."
    return Experiment("densities", "The two densities", method, [panel], comparisons)


def mean_paths(size: StudySize, rng: Generator) -> Experiment:
    """Compare the mean Harris paths of small trees with their limit."""
    t, sigma = np.linspace(0, 1, 201), 0.7
    means = {
        n: np.mean([normalised_path(tree, t) for tree in simulate_forest(size.trees, n, binary(sigma), rng)], axis=0)
        for n in (20, 100, 1000)
    }
    limit = 2 / sigma * mean_excursion(t)
    shares = [path.mean() / limit.mean() for path in means.values()]
    lines = {f"n = {n:,}": (t, path) for n, path in means.items()} | {"limit, 2E/σ": (t, limit)}
    comparison = PaperComparison(
        "Mean paths of small trees",
        "below the limit",
        f"{', '.join(f'{share:.0%}' for share in shares)} of its area at n = 20, 100, 1,000",
        bool(shares[0] < shares[1] < min(shares[2], 1)),
    )
    panel = Panel("Mean normalised Harris path", "t", "H(2nt)/√n", lines=dict(lines))
    return Experiment(
        "mean-paths", "Mean paths by size", f"{size.trees:,} trees for each n, σ = 0.7.", [panel], [comparison]
    )


def bias_by_sigma(size: StudySize, rng: Generator) -> Experiment:
    """Measure the bias of λ̂ for each size and σ, and fit the paper's η again."""
    sizes = np.array([10, 20, 50, 100, 300, 1000])
    ratios = {
        sigma: [sigma * lambda_hats(simulate_forest(size.trees, n, binary(sigma), rng)).mean() for n in sizes]
        for sigma in SIGMAS
    }
    fitted = bias.fit_eta(np.tile(sizes, len(SIGMAS)), np.concatenate(list(ratios.values())))
    n = np.geomspace(10, 1000, 100)
    gap = float(np.abs(bias.eta(n, fitted) - bias.eta(n)).max())
    at_20 = [ratios[sigma][1] for sigma in SIGMAS]
    lines = {"the paper's η": (n, bias.eta(n)), "η fitted here": (n, bias.eta(n, fitted))}
    points = {f"σ = {sigma}": (sizes, ratios[sigma]) for sigma in SIGMAS}
    comparisons = [
        PaperComparison(
            "η(n) = 1 − 1/(a√n + b)",
            "a = 0.504, b = 0.975",
            f"a = {fitted[0]:.3f}, b = {fitted[1]:.3f}; the curves are within {gap:.3f}",
            gap < 0.02,
            "The paper does not say which n and σ it fitted, and the fit depends on them.",
        ),
        PaperComparison(
            "η's dependence on σ",
            "almost none, for large σ",
            f"at n = 20: {', '.join(f'{ratio:.2f}' for ratio in at_20)} for σ = 0.3, 0.5, 0.7, 0.9",
            abs(at_20[3] - at_20[1]) < 0.03,
            "It fades only as n grows, hence the calibrated correction.",
        ),
    ]
    panel = Panel("η(n) = σ × mean of λ̂", "n", "η", lines=dict(lines), points=dict(points), log_x=True)
    return Experiment("eta", "The bias, by size and σ", f"{size.trees:,} trees for each n and σ.", [panel], comparisons)


def corrections(size: StudySize, rng: Generator) -> Experiment:
    """Compare the estimators on small trees, with and without their corrections."""
    panels, means = [], {}
    for sigma in SIGMAS:
        forests = binary_forests(size, 10, 20, sigma, rng)
        boxes = {
            "LS": [least_squares(forest).value for forest in forests],
            "W": [wasserstein(forest).value for forest in forests],
            "UN": [uniform_node(forest, rng=rng).value for forest in forests],
            "LS ÷ η": [least_squares(forest, "paper").value for forest in forests],
            "W ÷ η": [wasserstein(forest, "paper").value for forest in forests],
            "UN ÷ η": [uniform_node(forest, "paper", rng=rng).value for forest in forests],
            "LS cal.": [least_squares(forest, "calibrated").value for forest in forests],
        }
        means[sigma] = {name: sigma * float(np.mean(values)) for name, values in boxes.items()}
        panels.append(Panel(f"σ = {sigma}", y_label="estimate of 1/σ", boxes=dict(boxes), truth=1 / sigma))
    raw, divided = means[0.5]["LS"], means[0.5]["LS ÷ η"]
    multiplied = raw * float(bias.eta(20))

    def errors(name: str) -> str:
        return ", ".join(f"{means[sigma][name] - 1:+.0%}" for sigma in SIGMAS)

    comparisons = [
        PaperComparison(
            "Applying η̂",
            "multiply by it",
            f"σ × estimate at σ = 0.5: {raw:.2f} raw, {multiplied:.2f} multiplied, {divided:.2f} divided",
            abs(multiplied - 1) < abs(divided - 1),
            "A misprint: divide.",
        ),
        PaperComparison(
            "The corrected estimate at n = 20",
            "works for σ above 0.5, less well below",
            f"off by {errors('LS ÷ η')} for σ = 0.3, 0.5, 0.7, 0.9",
            all(abs(means[sigma]["LS ÷ η"] - 1) < 0.05 for sigma in SIGMAS[2:]),
            f"Calibrated: {errors('LS cal.')}.",
        ),
    ]
    method = f"{size.replicates} forests of 10 trees of 20 nodes. "
    method += "LS: least squares; W: Wasserstein; UN: uniform node; cal.: calibrated."
    return Experiment("corrections", "The corrections", method, panels, comparisons)


def tree_size(size: StudySize, rng: Generator) -> Experiment:
    """Measure how the estimates' spread depends on the size of the trees."""
    panels, comparisons = [], []
    for sigma in (0.9, 0.3):
        boxes: dict[str, Floats] = {}
        for n in (20, 50, 100):
            forests = binary_forests(size, 50, n, sigma, rng)
            boxes[f"LS\n{n}"] = np.array([least_squares(forest, "paper").value for forest in forests])
            boxes[f"W\n{n}"] = np.array([wasserstein(forest, "paper").value for forest in forests])
            boxes[f"UN\n{n}"] = np.array([uniform_node(forest, "paper", rng=rng).value for forest in forests])
        panels.append(
            Panel(f"σ = {sigma}", "nodes in each tree", "estimate of 1/σ", boxes=dict(boxes), truth=1 / sigma)
        )
        spreads = [boxes[f"LS\n{n}"].std(ddof=1) for n in (20, 50, 100)]
        ours = f"standard deviations of {', '.join(f'{spread:.3f}' for spread in spreads)} at n = 20, 50, 100"
        # Three standard errors of the log ratio of two standard deviations.
        same = math.log(max(spreads) / min(spreads)) < 3 / math.sqrt(size.replicates - 1)
        comparisons.append(PaperComparison(f"Spread by tree size, σ = {sigma}", "does not change", ours, same))
    method = f"{size.replicates} forests of 50 trees, with the paper's correction."
    return Experiment("tree-size", "The size of the trees", method, panels, comparisons)


def forest_size(size: StudySize, rng: Generator) -> Experiment:
    """Measure how the estimates' spread falls with the number of trees."""
    forests = {count: binary_forests(size, count, 20, 0.5, rng) for count in (10, 30, 100, 300)}
    panels, comparisons = [], []
    for name, estimator in [("Least squares", least_squares), ("Wasserstein", wasserstein)]:
        boxes = {str(count): [estimator(one, "paper").value for one in many] for count, many in forests.items()}
        panels.append(Panel(name, "trees in each forest", "estimate of 1/σ", boxes=dict(boxes), truth=2))
        slope = np.polyfit(np.log(list(forests)), np.log([np.std(values) for values in boxes.values()]), 1)[0]
        ours = f"falls as N to the power {slope:.2f}"
        comparisons.append(
            PaperComparison(
                f"Spread by forest size: {name}",
                "as the central limit theorem says, −0.5",
                ours,
                abs(slope + 0.5) < 0.13,
            )
        )
    method = f"{size.replicates} forests of trees of 20 nodes, σ = 0.5, with the paper's correction."
    return Experiment("forest-size", "The size of the forest", method, panels, comparisons)


def principal_components(size: StudySize, rng: Generator) -> Experiment:
    """Check that the first principal component of the Harris paths carries σ."""
    sigmas, n = (0.1, 0.2, 0.4, 0.6, 0.8, 0.95), 5 * size.trees
    found = functional_pca([tree for sigma in sigmas for tree in simulate_forest(100, n, binary(sigma), rng)])
    shape = mean_excursion(found.t) / math.sqrt(SQUARED_NORM)
    groups = dict(zip(sigmas, np.split(found.scores, len(sigmas)), strict=True))
    scores = {f"σ = {sigma}": (group[:, 0], group[:, 1]) for sigma, group in groups.items()}
    lines = {"first component": (found.t, found.components[0]), "E, normalised": (found.t, shape)}
    likeness = float(np.mean(found.components[0] * shape))
    links = [abs(np.corrcoef(found.scores[:, at], 1 / np.repeat(sigmas, 100))[0, 1]) for at in range(3)]
    first, second = found.explained[:2]
    comparisons = [
        PaperComparison(
            "Variance in the first two components",
            "about 70% and 7%",
            f"{first:.0%} and {second:.0%}",
            bool(abs(first - 0.7) < 0.07 and abs(second - 0.07) < 0.03),
            "The shares depend on the trees' size, which the paper does not give.",
        ),
        PaperComparison("The first component", "very close to E", f"a cosine of {likeness:.3f}", likeness > 0.98),
        PaperComparison(
            "Which components carry σ",
            "only the first",
            f"correlations with 1/σ of {', '.join(f'{link:.2f}' for link in links)}",
            links[0] > 0.7 > 3 * max(links[1:]),
        ),
    ]
    panels = [
        Panel("Scores", "first component", "second component", points=dict(scores)),
        Panel("Shape", "t", lines=dict(lines)),
    ]
    return Experiment("pca", "Functional PCA", f"100 trees of {n:,} nodes for each of six σ.", panels, comparisons)
