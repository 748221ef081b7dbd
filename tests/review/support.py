"""A small wiki with standing damage, as a store with reports or as a scan."""

import json
import tarfile
from importlib.resources import files
from pathlib import Path

import lxml.html
import pandas as pd

from harris.dataset import analyze
from harris.pipeline.progress import SILENT
from harris.scan.run import scan_dumps
from harris.scan.storage.workspace import ScanSettings
from tests.support.command import read_csv
from tests.support.histories import export, page, revision, saved
from tests.support.prose import essay, paragraph, without

INSULT = "YOU ARE ALL STUPID IDIOTS lol poop!!!"


def damaged_page(title, number, damaged, *, before=None, user="192.0.2.1", comment=""):
    """A page that Ann tends, until revision `number` × 100 + 6 makes it `damaged`."""
    before, first = before or essay(), number * 100
    revisions = [
        revision(first + n, f"{before}\n<!-- {n} -->" if n < 5 else before, at=f"2020-0{n}-01T00:00:00Z")
        for n in range(1, 6)
    ]
    last = revision(first + 6, damaged, at="2020-07-01T00:00:00Z", user=user, comment=comment)
    return page(title, [*revisions, last], page_id=number)


PAGES = [
    damaged_page("Okapi", 1, without("Design", "Uses", "Safety")),
    damaged_page("Zebra", 2, essay(lead=f"{paragraph('lead')} {INSULT}"), before=essay(lead=paragraph("lead"))),
    page("Sound", [revision(301, essay())], page_id=3),
]


def standing_on(out):
    """The text of a folder's front page, without the findings that it keeps apart."""
    front_page = lxml.html.parse(out / "index.html").getroot()
    for apart in front_page.xpath("//*[@id='apart']"):
        apart.drop_tree()
    return front_page.text_content()


def lenient_model(folder):
    """The file of a model that gives every edit a score of almost nothing."""
    shipped = json.loads(files("harris").joinpath("tables/model.json").read_text("utf-8"))
    lenient = shipped | {"trees_share": 1, "boosted_trees": {"baseline": -9, "trees": [[[0]]]}}
    return saved(folder, json.dumps(lenient), "lenient.json")


def released(tmp_path, release):
    """The folder that a release wrote for PAGES. In 70dc015's, 206 is marked as fine, and 103 and 106 as damage."""
    with tarfile.open(Path(__file__).parents[1] / "scan" / "released" / f"{release}.tar.xz") as archive:
        archive.extractall(tmp_path / "out", filter="data")
    return tmp_path / "out"


class StoredWiki:
    """Pages that `analyze` has stored and reported, in folders other than the default ones."""

    def __init__(self, folder, *exports):
        self.store, self.out = folder / "my store.sqlite", folder / "my reports"
        self.files = [saved(folder, one, f"{n}.xml") for n, one in enumerate(exports or [export(*PAGES)])]
        self.arguments = ["--store", self.store]
        self.run()

    def run(self, model=None):
        analyze(export=self.files, store=self.store, out=self.out, model=model, top=0, cores=1, progress=False)

    def states(self):
        """Each finding's state in the written tables, by revision id."""
        return {int(row["rev_id"]): row["state"] for path in self.out.rglob("findings.csv") for row in read_csv(path)}


class ScannedWiki:
    """Pages that a scan has read."""

    def __init__(self, folder, *exports, features=False):
        self.out, self._settings = folder / "my scan", ScanSettings(features=features)
        self.files = [saved(folder, one, f"{n}.xml") for n, one in enumerate(exports or [export(*PAGES)])]
        self.arguments = ["--scan", self.out]
        self.run()

    def run(self, model=None):
        assert not scan_dumps(
            self.files, self.out, self._settings._replace(model=model), SILENT, top=0, cores=0
        ).failures

    def states(self):
        """Each finding's state in the dataset, by revision id."""
        return pd.read_parquet(self.out / "findings").set_index("rev_id")["state"].to_dict()
