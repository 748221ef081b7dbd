"""A quiet check of 500 articles, on a MediaWiki that this script starts."""

import tempfile
from pathlib import Path

from common import arguments, one_prefect_server, run

from tests.support.histories import article
from tests.support.mediawiki import MediaWiki
from tests.support.proxy import Proxy


def main(wiki: MediaWiki, work: Path) -> None:
    titles = [f"Article {number}" for number in range(500)]
    for title in titles:
        wiki.edit(title, article())
    (work / "list.txt").write_text("\n".join(titles))
    proxy = Proxy(wiki.api)
    for name in ("first", "quiet"):
        before, sent = (
            {path: path.stat().st_mtime_ns for path in work.glob("reports/*/*/index.html")},
            len(proxy.requests),
        )
        took, _ = run("monitor", "list.txt", "--once", "--wiki", proxy.api, folder=work)
        written = sum(path.stat().st_mtime_ns != before.get(path) for path in work.glob("reports/*/*/index.html"))
        print(f"{name} check: {took:.0f} s, {len(proxy.requests) - sent:,} requests, {written} reports written")


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as wiki_folder, tempfile.TemporaryDirectory() as folder, one_prefect_server():
        server = MediaWiki(Path(wiki_folder))
        try:
            main(server, Path(folder))
        finally:
            server.stop()
