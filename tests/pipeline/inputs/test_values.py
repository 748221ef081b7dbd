"""Dates, lengths of time and rates, as people type them."""

import pytest

from harris import InputError
from harris.pipeline.inputs import values


@pytest.mark.parametrize(
    "typed", ["2008-02-29", " 2008/2/29 ", "20080229", "29.02.2008", "2/29/2008", "29 Feb 2008", "February 29th, 2008"]
)
def test_a_day_however_it_is_typed(typed):
    assert values.date_range(typed, typed) == ("2008-02-29T00:00:00Z", "2008-02-29T23:59:59Z")


@pytest.mark.parametrize(
    ("typed", "until"),
    [
        ("2008", "2008-12-31T23:59:59Z"),
        ("2008-02", "2008-02-29T23:59:59Z"),
        ("December 2008", "2008-12-31T23:59:59Z"),
        ("2008-02-01T01:30:00+02:00", "2008-01-31T23:30:00Z"),
        ("12:34, 7 May 2007 (UTC)", "2007-05-07T12:34:59Z"),
        ("20070507123456", "2007-05-07T12:34:56Z"),
    ],
)
def test_until_reaches_the_end_of_what_is_named(typed, until):
    assert values.date_range(None, typed)[1] == until


def test_lengths_of_time_and_rates():
    assert list(map(values.seconds, ["30m", "1h30m", " 2 Days", "0.5h", "90 sec"])) == [1800, 5400, 172_800, 1800, 90]
    assert list(map(values.per_second, ["2", "120/min", "0.5/s"])) == [2, 2, 0.5]
    for read, typed in [(values.seconds, "30"), (values.per_second, "0"), (values.sensitivity, "nan")]:
        with pytest.raises(InputError, match=typed):
            read(typed)
