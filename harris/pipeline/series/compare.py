"""`harris compare`: finding the articles, wikis and periods that the user named, as subjects to set side by side."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from harris.analysis.article import analyse
from harris.analysis.provenance import combined_provenance, provenance_of_history
from harris.analysis.series.subject import Subject
from harris.errors import InputError
from harris.pipeline.inputs.values import Period
from harris.pipeline.series import scanned
from harris.pipeline.series.wiki_monthly import wiki_monthly
from harris.pipeline.stored import (
    check_scan_folder,
    load_model,
    read_scan_dataset,
    select_pages,
    select_scanned_pages,
    select_wiki,
)
from harris.provenance import Provenance
from harris.records.history import Renderer
from harris.report.compare.page import Comparison
from harris.report.wording import RENDERER_NAMES, shortened
from harris.store import Store

_LONGEST_TITLE = 32  # letters, in a name that goes on with its dates


class _Source(NamedTuple):
    """An article or a wiki, whose subject can be made for any dates."""

    name: str
    places: tuple[str, ...]  # what tells it from others of its name: its wiki, and its scan's folder
    renderer: Renderer
    provenance: Provenance | None
    subject: Callable[[str | None, str | None], Subject]  # from the first timestamp and the last
    gaps: Sequence[str] = ()


def gather_comparison(
    named: Sequence[str],
    *,
    scans: Sequence[Path],
    store: Path,
    wikis: Sequence[str],
    periods: Sequence[Period],
    labels: Sequence[str],
    model: Path | None,
) -> Comparison:
    """Make a subject of each article and wiki, in each period.

    Each of `named` is a scan's folder, or else an article: in the `scans` if any are given, and otherwise in the store.
    With no article, each of the `scans` stands for its wikis. `wikis` picks among those of the scans and articles.
    """
    for scan in scans:
        check_scan_folder(scan)
    sources: list[_Source] = []
    for name in named:
        if _is_scan(name):
            sources += _scanned_wikis(Path(name))
        else:
            sources += _scanned_articles(scans, name) if scans else _stored_articles(store, name, model)
    if all(map(_is_scan, named)):
        sources += [source for scan in scans for source in _scanned_wikis(scan)]
    sources = _chosen(sources, wikis)
    if len(sources) * len(periods) < 2:
        raise InputError(
            "a comparison takes two or more. Name more articles or scans' folders, or cut the time in two with "
            "--split DATE."
        )
    if labels and len(labels) != (count := len(sources) * len(periods)):
        raise InputError(f"{count} things are compared, so give --label {count} times, in their order, or not at all.")
    subjects = [
        _subject(source, name, period)
        for source, name in zip(sources, _distinct_names(sources), strict=True)
        for period in periods
    ]
    if labels:
        subjects = [replace(subject, name=label) for subject, label in zip(subjects, labels, strict=True)]
    provenance = combined_provenance(filter(None, (source.provenance for source in sources)))
    return Comparison(subjects, list(_cautions(sources)), provenance)


def _is_scan(name: str) -> bool:
    try:
        return any(Path(name).glob("pages/*.parquet"))
    except OSError:  # A title may be too long to be a path.
        return False


def _scanned_wikis(out: Path) -> list[_Source]:
    bursts = cache(partial(scanned.read_bursts, out))

    @cache
    def subjects(since: str | None, until: str | None) -> dict[str, Subject]:
        monthly = wiki_monthly(out, since, until)
        return {subject.name: subject for subject in scanned.wiki_subjects(monthly, bursts(), since, until)}

    def source(wiki: str) -> _Source:
        return _Source(wiki, (wiki, str(out)), "local", Provenance.read(out), lambda *dates: subjects(*dates)[wiki])

    return list(map(source, sorted(read_scan_dataset(out, "pages", ["wiki"])["wiki"].unique().to_pylist())))


def _scanned_articles(scans: Sequence[Path], title: str) -> list[_Source]:
    sources, failures = [], []
    for out in scans:
        try:
            names = sorted(select_scanned_pages(out, [title]))
        except InputError as error:
            failures.append(error)
            continue
        for (wiki, name), tables in scanned.read_pages(out, names).items():
            subject = partial(scanned.page_subject, name, *tables)
            sources.append(_Source(name, (wiki, str(out)), "local", Provenance.read(out), subject))
    if not sources:
        raise failures[0]
    return sources


def _stored_articles(path: Path, title: str, model_path: Path | None) -> Iterator[_Source]:
    if not path.exists():
        raise InputError(
            f"“{title}” is no scan's folder, and there is no store at {path}. Check the path, or run `harris analyze` "
            "first. For an article in a scan, add --scan DIR."
        )
    model = load_model(model_path)
    with Store(path) as store:
        for page in select_pages(store, [title]):
            article = analyse(store.history(page.id), model)
            subject = partial(scanned.page_subject, page.title, article.tables["revisions"], article.tables["findings"])
            provenance = provenance_of_history(article.history, model.digest)
            yield _Source(
                page.title, (page.site.key, str(path)), page.settings.renderer, provenance, subject, article.gaps
            )


def _chosen(sources: Sequence[_Source], wikis: Sequence[str]) -> list[_Source]:
    """The sources that are of these wikis, in their order, or all of them. One that was named twice comes once."""
    distinct = list({(source.name, source.places): source for source in sources}.values())
    known = {source.places[0] for source in distinct}
    keys = dict.fromkeys(select_wiki(typed, known, "what you named") for typed in wikis)
    return [source for key in keys for source in distinct if source.places[0] == key] if wikis else distinct


def _distinct_names(sources: Sequence[_Source]) -> list[str]:
    """Each source's name, with its wiki or its folder where another has the same."""
    names, on_its_wiki = Counter(one.name for one in sources), Counter((one.name, one.places[0]) for one in sources)
    return [
        one.name
        if names[one.name] == 1
        else f"{shortened(one.name, _LONGEST_TITLE)} ({one.places[on_its_wiki[one.name, one.places[0]] > 1]})"
        for one in sources
    ]


def _subject(source: _Source, name: str, period: Period) -> Subject:
    subject = source.subject(period.since, period.until)
    if not len(subject.monthly["month"]):
        months = source.subject(None, None).monthly["month"]
        has = f"Its history runs from {months[0]} to {months[-1]}." if len(months) else "Analyse it with other dates."
        raise InputError(f"“{name}” has no history {period.name or 'in these dates'}. {has}")
    return replace(subject, name=f"{shortened(name, _LONGEST_TITLE)}, {period.name}" if period.name else name)


def _cautions(sources: Sequence[_Source]) -> Iterator[str]:
    if len(renderers := {source.renderer for source in sources}) > 1:
        names = " and ".join(sorted(RENDERER_NAMES[renderer] for renderer in renderers))
        yield f"The trees come from different renderers ({names}), so their levels of λ̂ do not compare."
    if len({source.provenance.model for source in sources if source.provenance}) > 1 or (
        len({bool(source.provenance) for source in sources}) > 1
    ):
        yield "Different models or versions of Harris judged these, so their rates may differ for that reason alone."
    for source in sources:
        if source.gaps:
            yield f"The history of {source.name} is incomplete: {'; '.join(source.gaps)}."
