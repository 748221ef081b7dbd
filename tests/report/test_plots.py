import io

import pytest
from matplotlib.figure import Figure

from harris import InputError, Tree
from harris.analysis.article import analyse
from harris.pipeline.stored import load_model
from harris.report.article.bands import section_bands
from harris.report.article.plots import plot_history, plot_monthly, plot_revisions
from harris.report.plot_style import drawable_text
from harris.report.tree_plots import plot_harris_path, plot_tree
from tests.support.histories import article, history_of, revision, steady

FIGURE = Tree.from_offspring([2, 1, 0, 2, 1, 0, 0])


def test_a_tree_is_drawn_over_its_leaves():
    [nodes] = plot_tree(FIGURE, ax=Figure().subplots()).lines
    assert nodes.get_xydata().tolist() == [[1, 0], [0, 1], [0, 2], [1.5, 1], [1, 2], [1, 3], [2, 2]]


def test_a_path_is_drawn_beside_its_fit():
    path, fit = plot_harris_path(FIGURE, ax=Figure().subplots()).lines
    assert path.get_ydata().max() == pytest.approx(4 / 7**0.5)
    assert fit.get_ydata().max() == pytest.approx(2 * 0.6354011637 * 0.7978845608)


def analysed(folder, revisions):
    return analyse(history_of(folder, revisions), load_model(None))


def test_an_article_is_drawn_on_the_axes_given(tmp_path):
    thing, figure = analysed(tmp_path, [*steady(20), "", *steady(20, start=19)]), Figure(figsize=(5, 12))
    for plot, axes in zip([plot_monthly, plot_revisions, plot_history], figure.subplots(3), strict=True):
        assert plot(thing, ax=axes) is axes and axes.get_title("left") == "Thing"
    monthly, revisions, history = figure.axes
    assert monthly.lines[0].get_ydata().tolist() == thing.monthly["lambda_ls"].tolist()
    assert [len(line.get_xdata()) for line in revisions.lines] == [40, 1]
    assert [text.get_text() for text in history.texts][-12:] == [f"Part {n}" for n in range(12)]


def test_an_article_with_no_tree_cannot_be_drawn(tmp_path):
    with pytest.raises(InputError, match="nothing to draw"):
        plot_history(analysed(tmp_path, [revision(1, "", xml='<text deleted="deleted"/>')]))


@pytest.mark.parametrize("has_list", [True, False])
def test_bands_lie_where_their_sections_are(tmp_path, has_list):
    notes = "".join(f"<ref>Note {n}</ref>" for n in range(5))
    text = f"{notes}\n== A ==\n=== B ===\nb\n== Notes ==\n{'<references/>' * has_list}\n== C ==\n{'<b>c</b> ' * 20}"
    bands = section_bands(analysed(tmp_path, [text]))
    spans = {span.name: span for span in bands.pages[0]}
    assert [(span.name, span.depth) for span in spans.values()][1:5] == [("A", 0), ("B", 1), ("Notes", 0), ("C", 0)]
    assert spans["A"].stop == spans["B"].stop
    assert spans["C"].stop - spans["C"].start == 23 + (not has_list)  # h2, span, p, bold words; a stray list's div
    assert bands.pages[0][-1][::3] == ("C" if has_list else "(footnotes)", bands.tallest)


def test_a_flood_that_stood_does_not_flatten_the_picture(tmp_path):
    flood = [revision(n, article(2000, f"{n}"), at=f"2020-02-10T01:{n}:00Z") for n in range(21, 41)]
    thing = analysed(tmp_path, [*steady(20), *flood, *steady(20)])
    assert section_bands(thing).tallest == 2 * 75 and section_bands(thing).picture.shape == (480, 1000, 4)


def test_a_label_stands_where_its_section_stood(tmp_path):
    labels = section_bands(analysed(tmp_path, [article(3)] * 10 + [article(2)] * 30)).labels(80, 30)
    assert [label.name for label in labels if label.x < 0.25 and label.y > 15 / 21] == ["Part 2"]


@pytest.mark.filterwarnings("error")  # matplotlib warns of each box that it draws
@pytest.mark.parametrize("title", ["Ke$ha $\\frac$", "ירושלים", "ܐܘܪܫܠܡ", "火箭 ロケット", "\U000e0200"])
def test_a_title_never_draws_as_boxes(title):
    figure, (text, options) = Figure(), drawable_text(title, "Page 1")
    figure.text(0, 0, text, **options)
    figure.savefig(io.BytesIO())
    assert text == title or title[0] > "\u0700"  # DejaVu, which matplotlib ships, reaches that far
