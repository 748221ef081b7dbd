import pandas as pd
import pytest

from harris.analysis.features import MEANINGS
from tests.exports.test_cases import CASES


def test_a_scan_goes_on_past_what_cannot_be_read_and_exits_1(harris, tmp_path):
    dump = CASES / "resumed-unclosed-other-page.xml"
    outcome = harris("scan", dump.as_uri(), "absent.xml", "--cores", 2, "--top", 0, "--features", status=1)
    assert "3 pages, 14 revisions" in outcome.out
    assert "line 41, in “Alpha”" in outcome.err and "cannot read absent.xml" in outcome.err
    revisions = pd.read_parquet(tmp_path / "reports" / "scan" / "revisions")
    assert revisions.title.value_counts().to_dict() == {"Alpha": 2, "Beta": 6, "Gamma": 6}
    assert set(MEANINGS) <= set(revisions.columns)


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        (["--cores", 2, "--dask", "scheduler"], 2, "Leave one out"),
        (["--out", "s3://bucket/out"], 2, "not a URL"),
        ([], 1, "Check the path"),
    ],
)
def test_a_scan_that_cannot_start_says_why(harris, arguments, status, remedy):
    assert remedy in harris("scan", "absent.xml", *arguments, status=status).err
