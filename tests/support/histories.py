"""Made-up articles, and exports of them."""

from datetime import datetime, timedelta
from xml.sax.saxutils import escape

from harris.pipeline.load_exports import load_exports, render_stored
from harris.pipeline.progress import SILENT
from harris.pipeline.workers import WorkerPool
from harris.records.history import AnalysisSettings
from harris.store import Store


def article(sections=12, note=""):
    """1 + 2 + 6 × sections elements. The note changes the text and not the tree."""
    body = "".join(f"\n== Part {n} ==\nSee [[a{n}]], [[b{n}]] and ''this''." for n in range(sections))
    return f"A '''thing'''. {note}{body}"


def steady(count, start=0):
    return [article(note=f"Note {n}.") for n in range(start, start + count)]


def revision(rev_id, text, *, at=None, user="Ann", comment="", xml=None):
    at = at or f"{datetime(2020, 1, 1) + timedelta(days=rev_id):%Y-%m-%dT%H:%M:%SZ}"
    editor = f"<ip>{user}</ip>" if user[0].isdigit() else f"<username>{escape(user)}</username>"
    return (
        f"<revision><id>{rev_id}</id><timestamp>{at}</timestamp><contributor>{editor}</contributor>"
        f"<comment>{escape(comment)}</comment>{xml or f'<text>{escape(text)}</text>'}</revision>\n"
    )


def page(title, revisions, *, page_id=1, head="<ns>0</ns>"):
    """Each revision is a text, or XML from `revision`."""
    body = (one if one.startswith("<revision>") else revision(n, one) for n, one in enumerate(revisions, 1))
    return f"<page><title>{escape(title)}</title>{head}<id>{page_id}</id>\n{''.join(body)}</page>\n"


def export(*pages, schema="0.11", site="<base>https://en.wikipedia.org/wiki/Main_Page</base>"):
    return (
        f'<mediawiki xmlns="http://www.mediawiki.org/xml/export-{schema}/" version="{schema}" xml:lang="en">\n'
        f"<siteinfo>{site}</siteinfo>\n{''.join(pages)}</mediawiki>\n"
    )


def saved(folder, content, name="export.xml"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(folder, *paths, view=None, titles=(), namespaces=(0,), name="store.sqlite"):
    """The histories in these exports, by title, and the failures."""
    with Store(folder / name, create=True) as store, WorkerPool(cores=1) as workers:
        pages, failures = load_exports(
            store, paths, view or AnalysisSettings("local"), titles=titles, namespaces=namespaces, progress=SILENT
        )
        render_stored(store, pages, workers, SILENT)
        return {one.title: store.history(one.id) for one in pages}, failures


def history_of(folder, revisions, *, title="Thing", **options):
    histories, failures = load(folder, saved(folder, export(page(title, revisions))), **options)
    assert not failures
    return histories[title]


def vandalised(generator, count):
    """Logged-out editors shout, and are mostly reverted."""
    text, revisions = article(), []
    while len(revisions) < count:
        rev_id = len(revisions) + 1
        if generator.random() < 0.3:
            spoiled = text + f"\nPOOOOP {rev_id}!!!" if generator.random() < 0.7 else f"lol {rev_id}"
            revisions += [
                revision(rev_id, spoiled, user=f"192.0.2.{rev_id % 250}"),
                revision(rev_id + 1, text, comment="rv"),
            ]
        else:
            text += f" More of [[it]], {rev_id}." if generator.random() < 0.2 else f" So is {rev_id}."
            revisions.append(
                revision(rev_id, text, user=generator.choice(["Ann", "Bob", "198.51.100.7"]), comment="more")
            )
    return revisions
