"""The `expanded` renderer: trees from stored wikitext and the wiki's expansions of its template calls."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import median
from weakref import WeakKeyDictionary

from harris.pipeline import local_render
from harris.pipeline.fetch.context import FetchContext, resumable
from harris.pipeline.fetch.expansion_cache import ExpansionCache, TemplatesChanged
from harris.pipeline.fetch.false_errors import FalseErrorFilter
from harris.pipeline.workers import WorkerPool
from harris.records.history import Revision
from harris.records.structure import Structure
from harris.text.plaintext import counted
from harris.wiki.api import Wiki
from harris.wiki.errors import WikiError
from harris.wiki.expansion import Expander
from harris.wikitext import NAME
from harris.wikitext.renderer import MOST_CHARACTERS
from harris.wikitext.shapes import REDIRECT_PROBE, HtmlShapes, probes, shapes_from
from harris.wikitext.templates.expansions import Expansions

COMPARED = 5  # revisions that the wiki renders too, in the self-check
_DRIFT = 0.005  # A template may have changed if λ̂ is this much further from the wiki's than usual.
_HUGE_EXPANSION = 50_000  # characters
_SHAPES: WeakKeyDictionary[Wiki, HtmlShapes] = WeakKeyDictionary()

Pending = Callable[[], Sequence[Revision]]  # one revision for each text that has no tree, newest first


def shapes_of(wiki: Wiki) -> HtmlShapes:
    """Find which HTML elements this wiki writes for headings, images and the like. It is asked once per connection."""
    if wiki not in _SHAPES:
        _SHAPES[wiki] = shapes_from(probe(Expander(wiki, "Harris")))
    return _SHAPES[wiki]


def probe(expander: Expander) -> dict[str, str]:
    """Have the wiki render small samples of wikitext, which show how it writes HTML. Returns the HTML by
    sample name.
    """
    sources = probes(expander.existing_image())
    html = {source: one for batch in expander.render(list(sources.values())) for source, one in batch.items()}
    return {name: html[source] or "" for name, source in sources.items()} | {"redirect": expander.html(REDIRECT_PROBE)}


class ExpandedTrees:
    """Makes and stores one page's HTML trees by rendering locally, with templates that the wiki has expanded.

    They all come from one set of expansions. Once one of those is seen to be outdated, the whole set is made again.
    """

    def __init__(self, context: FetchContext, workers: WorkerPool, *, from_export: bool = False) -> None:
        self._context, self._store, self._page = context, context.store, context.page
        self._workers, self._from_export = workers, from_export

    @cached_property
    def _cache(self) -> ExpansionCache:
        return ExpansionCache(self._context, self._expander, FalseErrorFilter(lru_cache(3)(self._wikis_html)))

    def _wikis_html(self, text_key: str) -> str | None:
        """The wiki's HTML of a revision with this text, whose modules read that text. None if it cannot be had."""
        revisions = [] if self._from_export else self._store.revisions(self._page.id)
        if rev_id := next((one.rev_id for one in revisions if one.text_key == text_key), None):
            with suppress(WikiError):
                html = self._context.wiki.html(rev_id)
                return None if html in ("hidden", "missing", "unrenderable") else html
        return None

    @cached_property
    def _expander(self) -> Expander:
        """An Expander for the page's latest revision. An export's is not named, since the wiki need not have it."""
        revisions = [] if self._from_export else self._store.revisions(self._page.id)
        latest = next((one.rev_id for one in reversed(revisions) if one.text_key), None)
        return Expander(self._context.wiki, self._page.title, latest)

    def complete(self, pending: Pending) -> None:
        """Render the pending texts, after asking the wiki for the expansions that the store lacks."""
        if not pending():
            return
        self._forget_other_markup()
        try:
            self._render(pending())
        except TemplatesChanged:
            self._start_again()
            self._render(pending())

    def ensure_same_templates(self, revisions: Sequence[Revision]) -> bool:
        """Check that no template changed between the rendering of these revisions. If one did, erase the page's trees
        and return True.
        """
        done = self._store.rendered_by(self._page.id, "expanded")
        keys = [revision.text_key for revision in revisions if revision.text_key in done and revision.text_key]
        self._cache.read(keys)
        changes = [set[str]().union(*self._cache.differences(keys[-1], key)) for key in keys]
        return self._have_changed(self._cache.spot_checks(changes))

    def compare(self, pending: Pending, most: int = COMPARED) -> None:
        """Run the self-check: have the wiki render a few revisions, store its λ̂, and warn if ours is far from it."""
        store, page = self._store, self._page
        try:
            if self._forget_other_markup():
                self.complete(pending)
            theirs = {key: tree.lambda_hat for key, tree in self._rendered_by_the_wiki(most)}
        except WikiError as error:
            if pending():
                raise
            self._context.progress.say(f"{page.title}: not compared with the wiki's own HTML, since {error}")
            return
        drifted = self._drifted(theirs)
        self._cache.read(drifted)
        if self._have_changed(list(filter(self._cache.is_stale, self._cache.snippets_in(drifted)))):
            self.complete(pending)
        if theirs:
            store.expansions.save_comparisons(page.id, theirs)
        if (summary := store.expansions.summary(page.id)).is_far:
            self._context.progress.say(
                f"warning: {page.title}: λ̂ is up to {summary.largest_error:.1%} from the wiki's own, on "
                f"{counted(len(summary.errors), 'revision')} that the wiki rendered too. For its exact trees, use "
                f"--render wiki{', without --export' * self._from_export}."
            )

    def _drifted(self, theirs: Mapping[str, float]) -> list[str]:
        """The texts whose λ̂ on the wiki has moved since the last run, or is further from ours than is usual."""
        store, page = self._store, self._page.id
        earlier = store.expansions.comparisons(page)
        usual = median(map(abs, store.expansions.summary(page).errors or [0]))

        def has_drifted(key: str) -> bool:
            if key in earlier:
                return not math.isclose(earlier[key], theirs[key])
            ours = store.structure(page, "expanded", key)
            return ours is not None and abs(ours.lambda_hat / theirs[key] - 1) > usual + _DRIFT

        return list(filter(has_drifted, theirs))

    @property
    def _name(self) -> str:
        markup = repr((shapes_of(self._context.wiki), sorted(self._context.wiki.dialect.extension_tags or [])))
        return f"{NAME}, with the wiki's templates and markup {hashlib.sha256(markup.encode()).hexdigest()[:6]}"

    def _forget_other_markup(self) -> bool:
        """Drop the trees from before an upgrade of the wiki or of Harris, and say whether there were any."""
        return self._store.forget_structures_not_by(self._page.id, "expanded", self._name)

    def _have_changed(self, spot_checks: Sequence[str]) -> bool:
        try:
            deque(self._cache.ask(spot_checks), maxlen=0)
        except TemplatesChanged:
            self._start_again()
            return True
        return False

    def _start_again(self) -> None:
        self._context.progress.say(f"{self._page.title}: its stored expansions are out of date, and are made again.")
        self._cache.forget()

    def _render(self, pending: Sequence[Revision]) -> None:
        keys, cache = [str(revision.text_key) for revision in pending], self._cache
        cache.read(keys[::-1])
        spot_checks = self._spot_checks(set(keys))
        failure = None
        try:
            while (
                snippets := [*filter(cache.is_stale, spot_checks), *cache.missing(keys)]
            ) and self._context.in_time():
                self._ask(snippets)
        except WikiError as error:
            failure = error  # The texts that have all their expansions are still worth rendering.
        if not any(map(cache.is_stale, spot_checks)):
            self._render_expanded(keys)
        if failure:
            raise resumable(failure)

    def _ask(self, snippets: Sequence[str]) -> None:
        """Have these expanded. Stop after many huge expansions, since only an oversized text may want the rest."""
        huge = 0
        with self._context.progress.counting(f"{self._page.title}: expanding templates", len(snippets)) as advance:
            for batch in self._cache.ask(snippets):
                advance(len(batch))
                huge += sum(len(text) for text in batch.values() if text and len(text) > _HUGE_EXPANSION)
                if huge > MOST_CHARACTERS:
                    return

    def _render_expanded(self, keys: Sequence[str]) -> None:
        cache, label = self._cache, f"{self._page.title}: rendering"
        if too_large := cache.too_large(keys):
            self._store.save_structures(self._page.id, "expanded", self._name, dict.fromkeys(too_large))
        ready = [key for key in keys if key not in too_large]
        if cache.missing(ready):
            ready = [key for key in ready if not cache.missing([key])]
        jobs = self._jobs(ready)
        local_render.render_jobs(
            self._store, jobs, self._workers, self._context.progress, label=label, total=len(ready)
        )

    def _spot_checks(self, pending: set[str]) -> list[str]:
        """The stored snippets to expand again, so that no edit sets an old expansion against a new one."""
        cache, done = self._cache, self._store.rendered_by(self._page.id, "expanded")
        if not done and not any(map(cache.is_stale, cache.snippets_in(pending))):
            return []
        keys = [one.text_key for one in self._store.revisions(self._page.id)]
        known = [key for key in keys if key and (key in pending or key in done)]
        edits = [edit for edit in pairwise(known) if not pending.isdisjoint(edit)][::-1]
        neighbours = [key for edit in edits for key in edit if key in done]
        cache.read(neighbours)
        if cache.missing(neighbours):  # erased with a text that the wiki hid, so there is nothing to check against
            raise TemplatesChanged
        changes = (cache.differences(*edit) for edit in edits)
        return cache.spot_checks(gone | come for gone, come in changes if gone and come)

    def _jobs(self, keys: Sequence[str]) -> Iterator[local_render.RenderJob]:
        name, wiki = self._name, self._context.wiki
        for job in local_render.jobs_for(self._store, self._page, keys):
            expansions = Expansions(shapes_of(wiki), self._cache.texts(job.keys))
            yield job._replace(dialect=wiki.dialect, rendered_by=name, expansions=expansions)

    def _rendered_by_the_wiki(self, most: int) -> Iterator[tuple[str, Structure]]:
        """Yield the wiki's own tree of the latest revision, and of a typical one from each earlier stretch."""
        sizes = self._store.node_counts(self._page.id, "expanded")
        known = [revision for revision in self._store.revisions(self._page.id) if revision.text_key in sizes]
        bounds = [at * (len(known) - 1) // max(most - 1, 1) for at in range(most)]
        stretches = [sorted(known[a:b], key=lambda one: sizes[str(one.text_key)]) for a, b in pairwise(bounds) if a < b]
        sample = {str(one.text_key): one for one in [*(some[len(some) // 2] for some in stretches), *known[-1:]]}
        texts, wiki = self._store.texts.all_of(self._page.id), self._context.wiki
        with self._context.progress.counting(f"{self._page.title}: comparing with the wiki", len(sample)) as advance:
            for key, revision in sample.items():
                if not self._from_export:
                    html = wiki.html(revision.rev_id, afresh=True)
                elif key in texts and texts[key].model == "wikitext":
                    html = self._expander.html("\n".join(texts[key].lines))
                else:
                    continue
                if html not in ("hidden", "missing", "unrenderable"):
                    yield key, Structure.from_html(html)
                advance(1)
