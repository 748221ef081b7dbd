"""Redraw the manual's pictures in docs/images, from the demo: python data/make_pictures.py

It needs the `dev` extra, and Chromium for the screenshot.
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import harris
from harris.excursion import mean_excursion
from harris.pipeline import defaults
from harris.pipeline.demo_wiki import queue_demo_wiki
from harris.report import palette
from harris.report.plot_style import palette_png
from harris.store import Store

DEMO = Path(__file__).resolve().with_name("demo.xml.xz")
IMAGES = DEMO.parents[1] / "docs" / "images"
SHOWN_IN_QUEUE = "Saltmarsh lighthouse"
# The tutorial measures this page. Its elements are listed in order, each with its place from left to right.
PAGE = "<div><p><b>a</b></p><ul><li><i>b</i></li><li>c</li></ul></div>"
ELEMENTS = [("div", 0.75), ("p", 0), ("b", 0), ("ul", 1.5), ("li", 1), ("i", 1), ("li", 2)]


def label_element(axes: Axes, tag: str, x: float, y: float) -> None:
    """Draw an element as its tag in a rounded box."""
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": palette.BLUE}
    axes.text(x, y, tag, ha="center", va="center", family="monospace", color=palette.INK, bbox=box)


def draw_tree_and_path(path: Path) -> None:
    """Draw a small tree beside its Harris path and the fitted arch, with each element at the same height in both."""
    tree = harris.Tree.from_html(PAGE)
    walk, heights, fitted = tree.harris_path(), tree.heights() + 1, harris.lambda_hat(tree)
    figure = Figure(figsize=(8, 2.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1, 2.4], sharey=True)

    first_visits = np.flatnonzero(np.diff(walk) > 0) + 1
    for (tag, x), height, parent, step in zip(ELEMENTS, heights, tree.parents(), first_visits, strict=True):
        if parent >= 0:
            left.plot([ELEMENTS[parent][1], x], [height - 1, height], color=palette.GREY)
        label_element(left, tag, x, height)
        label_element(right, tag, step, height)
    left.set(title="The tree", xlim=(-0.5, 2.5), ylim=(0, 4.5), xticks=[], yticks=range(5), ylabel="height")
    left.spines[["top", "right", "bottom"]].set_visible(False)

    t = np.linspace(0, 1, 201)
    arch = 2 * fitted * np.sqrt(len(tree)) * mean_excursion(t)
    right.plot(walk, color=palette.BLUE)
    right.plot(t * (len(walk) - 1), arch, "--", color=palette.VERMILION, label=f"fitted arch: λ̂ = {fitted:.3f}")
    right.set(title="Its Harris path", xlabel="steps of the walk")
    right.spines[["top", "right"]].set_visible(False)
    right.legend(loc="lower center", frameon=False)
    figure.savefig(path, dpi=100)


def photograph(url: str, path: Path, width: int, height: int) -> None:
    """Save the first screen of a page."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        browser = playwright.chromium.launch(executable_path=program, args=quiet)
        tab = browser.new_page(viewport={"width": width, "height": height})
        tab.goto(url)
        tab.screenshot(path=path)


def photograph_queue(path: Path) -> None:
    """Serve the store in this folder, and save the screen of one finding in its queue."""
    with Store(defaults.STORE) as store:
        finding = next(one.id for one in store.queue.find() if one.item.title == SHOWN_IN_QUEUE)
    command = [Path(sys.executable).with_name("harris"), "serve", "--port", "0", "--by", "Reviewer"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            photograph(server.stdout.readline().strip().replace("?", f"queue?finding={finding}&"), path, 1280, 830)
        finally:
            server.terminate()


def shrink(path: Path) -> None:
    """Rewrite a picture with 256 colours, to keep the repository small."""
    path.write_bytes(palette_png(np.asarray(Image.open(path).convert("RGBA"))))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        harris.dataset.analyze(export=[DEMO], out="reports", progress=False)
        [folder] = Path(scratch).glob("reports/*/*/")
        photograph((folder / "index.html").as_uri(), IMAGES / "report.png", 900, 642)
        shutil.copy(folder / "monthly.png", IMAGES / "monthly.png")
        queue_demo_wiki(defaults.STORE)
        photograph_queue(IMAGES / "queue.png")
    draw_tree_and_path(IMAGES / "tree.png")
    shrink(IMAGES / "report.png")
    shrink(IMAGES / "tree.png")
    shrink(IMAGES / "queue.png")
