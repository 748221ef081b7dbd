"""How long damage waits when a monitor starts on 500 new articles, at Wikimedia's pace, from the requests counted.

It starts a MediaWiki. The last article is blanked just after the check has first looked at it, and 20 others are
edited honestly at that moment.
"""

import subprocess
import tempfile
from pathlib import Path

from common import HARRIS, arguments

from harris.wiki.rate_limits import WIKIMEDIA
from tests.support.mediawiki import MediaWiki, wait_for
from tests.support.proxy import ProxiedRequest, Proxy, listing, parsing
from tests.support.watching import TOPICS, Webhook, alerted, essay

ARTICLES, HONEST_EDITS = 500, 20
WITH_HISTORY, REVISIONS = 10, 30  # the first in the list; the check gets no further before the alert
SLOW_PARSE_SECONDS = 1.5


def main(wiki: MediaWiki, work: Path) -> None:
    titles = [f"Article {number}" for number in range(ARTICLES)]
    for number, title in enumerate(titles):
        for edit in range(REVISIONS if number < WITH_HISTORY else 1):
            wiki.edit(title, essay(*TOPICS[:2], note=f"Note {edit}."))
    (work / "list.txt").write_text("\n".join(titles))
    proxy, webhook, damage, counted = Proxy(wiki.api), Webhook(), [], []

    def vandalise(request: ProxiedRequest) -> None:
        if listing(request) and not damage:
            for title in titles[-HONEST_EDITS - 1 : -1]:
                wiki.edit(title, essay(*TOPICS[:2], note="Better."), comment="clearer")
            damage.append(wiki.edit(titles[-1], "", anonymous=True))

    def receive(request: ProxiedRequest) -> None:
        webhook.receive(request)
        counted.append((len(proxy.requests), proxy.count(parsing)))

    proxy.fault, webhook.fault = vandalise, receive
    command = [HARRIS, "monitor", "list.txt", "--once", "--wiki", proxy.api, "--notify", webhook.url]
    with subprocess.Popen(command, cwd=work, stdout=subprocess.DEVNULL) as monitor:
        try:
            wait_for(lambda: counted or monitor.poll() is not None, 1800)
        finally:
            monitor.kill()
    if not damage or alerted(webhook.messages) != damage:
        raise SystemExit("The first check did not deliver the damage.")

    (requests, parses), gap = counted[0], 1 / WIKIMEDIA.per_second
    slow = (requests - parses) * gap + parses * (SLOW_PARSE_SECONDS + WIKIMEDIA.pause_after_slow_reply)
    print(f"delivered after {requests} requests from the start, {parses} of them parses")
    print(f"at 200 a minute: {requests * gap / 60:.1f} minutes")
    print(f"if each parse takes {SLOW_PARSE_SECONDS} s and earns the pause: at most {slow / 60:.1f} minutes")


if __name__ == "__main__":
    arguments(__doc__)
    with tempfile.TemporaryDirectory() as wiki_folder, tempfile.TemporaryDirectory() as folder:
        server = MediaWiki(Path(wiki_folder))
        try:
            main(server, Path(folder))
        finally:
            server.stop()
