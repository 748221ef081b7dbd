import pytest

from tests.scan.support import datasets, pages, scan
from tests.support.histories import export, saved


@pytest.fixture(scope="session")
def whole(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("dump"), export(*pages()))


@pytest.fixture(scope="session")
def expected(whole):
    """The datasets of an undisturbed scan of one file."""
    assert not scan(whole.parent / "out", whole).failures
    return datasets(whole.parent / "out")
