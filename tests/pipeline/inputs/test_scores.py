"""Another detector's scores, as people save them."""

import pandas as pd
import pytest

from harris import InputError
from harris.pipeline.inputs.scores import read_scores
from tests.support.histories import saved


@pytest.mark.parametrize(
    "content",
    [
        "rev_id,score\n1234567,0.123\n8,0\n9,",
        "My scores;\r\n\r\n Rev ID ; SCORE \r\n1.234.567;0,123\r\n8,0;0,0\r\n9;NaN\r\n".encode("utf-16"),
        ",score,revid\n0,1.23E-01,1234567\n1,0,8.0\n2,.123,1234567",
        "rev_id\tprobability\n1234567\t12.3%\n8\t0",
        pd.DataFrame({"title": "T", "score": [0.123, 0, None], "rev_id": [1234567, 8, 9]}).to_parquet(),
    ],
    ids=["plain", "spreadsheet", "with an index", "percentages", "parquet"],
)
def test_every_way_of_saving_gives_the_same_scores(tmp_path, content):
    assert read_scores(saved(tmp_path, content, "scores")) == {("", 1234567): 0.123, ("", 8): 0}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,0.5", "no header"),
        ("rev_id,guess\n1,0.5", "has revid, guess"),
        ("rev_id,score,Score\n1,0.5,0.6", "two columns"),
        ("rev_id,score\n1,", "no score"),
        ("rev_id,score\n1,high", "line 2: “high”"),
        ("rev_id,score\n1,1e999", "line 2: “1e999”"),
        ("rev_id,score\n1,0,85", "line 2 has more cells"),
        ("rev_id,score\n1,0.5\n1,0.6", "line 3: .*two different"),
        ("rev_id;score\n1;0.5\n2;0,6", "two ways: “0.5” on line 2 and “0,6” on line 3"),
        ("rev_id,score\n1,50%\n2,40", "two ways"),
        ("rev_id;score\n1;1,234\n2;999", "decimals or thousands"),
        (b"PAR1 and no more", "not a whole Parquet"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_ambiguous_scores_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"scores.csv: .*{cause}"):
        read_scores(saved(tmp_path, content, "scores.csv"))
