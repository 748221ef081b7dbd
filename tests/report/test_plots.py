import io

import pytest
from matplotlib.figure import Figure

from harris import Tree
from harris.records.history import Page, Site, View
from harris.report.alerts import Notice, message
from harris.report.style import literal
from harris.report.tree_plots import plot_harris_path, plot_tree

FIGURE = Tree.from_offspring([2, 1, 0, 2, 1, 0, 0])


def test_a_tree_is_drawn_over_its_leaves():
    [nodes] = plot_tree(FIGURE, ax=Figure().subplots()).lines
    assert nodes.get_xydata().tolist() == [[1, 0], [0, 1], [0, 2], [1.5, 1], [1, 2], [1, 3], [2, 2]]


def test_a_path_is_drawn_beside_its_fit():
    path, fit = plot_harris_path(FIGURE, ax=Figure().subplots()).lines
    assert path.get_ydata().max() == pytest.approx(4 / 7**0.5)
    assert fit.get_ydata().max() == pytest.approx(2 * 0.6354011637 * 0.7978845608)


@pytest.mark.filterwarnings("error")  # matplotlib warns of each box that it draws
@pytest.mark.parametrize("title", ["Ke$ha $\\frac$", "ירושלים", "ܐܘܪܫܠܡ", "火箭 ロケット", "\U000e0200"])
def test_a_title_never_draws_as_boxes(title):
    figure, (text, options) = Figure(), literal(title, "Page 1")
    figure.text(0, 0, text, **options)
    figure.savefig(io.BytesIO())
    assert text == title or title[0] > "\u0700"  # DejaVu, which matplotlib ships, reaches that far


def test_a_burst_is_one_message_that_fits_the_service():
    page = Page(1, Site("w", "http://w/index.php", None), 1, "Thing", "w/Thing", View(), None, None, 0)
    notices = [Notice(page, rev_id, "9 of 10 elements removed", rev_id == 60, "") for rev_id in range(1, 61)]
    subject, body = message(notices, 2000)
    assert subject == "Harris: 60 alerts" and len(body) < 2000
    assert body.splitlines()[0].endswith("Still live. http://w/index.php?diff=prev&oldid=60")
    assert f"And {60 - body.count('oldid')} more" in body
