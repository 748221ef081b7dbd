import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import mediawiki, require

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("HARRIS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the real histories and their right answers: set HARRIS_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def wiki(tmp_path_factory):
    require(mediawiki.installed(), mediawiki.HOW_TO_INSTALL)
    server = mediawiki.MediaWiki(tmp_path_factory.mktemp("wiki"))
    yield server
    server.stop()
