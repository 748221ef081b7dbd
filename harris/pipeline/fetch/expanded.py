"""Trees from stored wikitext and the wiki's expansions of its template calls."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median
from weakref import WeakKeyDictionary

from harris.pipeline import local_render as local
from harris.pipeline.fetch.context import FetchContext, resumable
from harris.pipeline.fetch.expansion_cache import ExpansionCache, TemplatesChanged
from harris.pipeline.workers import WorkerPool
from harris.records.history import Revision
from harris.records.structure import Structure
from harris.text.plaintext import counted
from harris.wiki.api import Wiki
from harris.wiki.errors import WikiError
from harris.wiki.expansion import Expander
from harris.wikitext import NAME
from harris.wikitext.renderer import MOST_CHARACTERS
from harris.wikitext.shapes import REDIRECT_PROBE, Shapes, probes, shapes_from
from harris.wikitext.templates.expansions import Expansions

COMPARED = 5  # revisions
_DRIFT = 0.005  # of λ̂: so much further from the wiki's than in the last run, and a template may have changed
_HUGE_ANSWER = 50_000  # characters
_SHAPES: WeakKeyDictionary[Wiki, Shapes] = WeakKeyDictionary()

Pending = Callable[[], Sequence[Revision]]  # one revision for each text that has no tree, newest first


def shapes_of(wiki: Wiki) -> Shapes:
    """Asked once for each connection."""
    if wiki not in _SHAPES:
        _SHAPES[wiki] = shapes_from(probe(Expander(wiki, "Harris")))
    return _SHAPES[wiki]


def probe(expander: Expander) -> dict[str, str]:
    """The wiki's HTML of each probe, by name."""
    sources = probes(expander.some_picture())
    html = {source: one for batch in expander.render(list(sources.values())) for source, one in batch.items()}
    return {name: html[source] or "" for name, source in sources.items()} | {"redirect": expander.html(REDIRECT_PROBE)}


class ExpandedTrees:
    """A page's trees all come from one set of answers. Once one of those is seen to be outdated, the set goes."""

    def __init__(self, asker: FetchContext, workers: WorkerPool, *, from_export: bool = False) -> None:
        self._asker, self._store, self._page = asker, asker.store, asker.page
        self._workers, self._from_export = workers, from_export

    @cached_property
    def _answers(self) -> ExpansionCache:
        return ExpansionCache(self._asker, self._expander)

    @cached_property
    def _expander(self) -> Expander:
        """The wiki need not have an export's revisions."""
        revisions = [] if self._from_export else self._store.revisions(self._page.id)
        latest = next((one.rev_id for one in reversed(revisions) if one.text_key), None)
        return Expander(self._asker.wiki, self._page.title, latest)

    def complete(self, pending: Pending) -> None:
        if not pending():
            return
        self._forget_other_markup()
        try:
            self._render(pending())
        except TemplatesChanged:
            self._start_again()
            self._render(pending())

    def ensure_same_templates(self, revisions: Sequence[Revision]) -> bool:
        """True if the trees had to go."""
        done = self._store.rendered_by(self._page.id, "expanded")
        keys = [revision.text_key for revision in revisions if revision.text_key in done and revision.text_key]
        self._answers.read(keys)
        changes = [set[str]().union(*self._answers.differences(keys[-1], key)) for key in keys]
        return self._have_changed(self._answers.witnesses(changes))

    def compare(self, pending: Pending, most: int = COMPARED) -> None:
        """Has the wiki render a few revisions, keeps its λ̂ for the report, and warns if ours is far from it."""
        store, page = self._store, self._page
        try:
            if self._forget_other_markup():
                self.complete(pending)
            theirs = {key: tree.lambda_hat for key, tree in self._wikis_own(most)}
        except WikiError as error:
            if pending():
                raise
            self._asker.progress.say(f"{page.title}: not compared with the wiki's own HTML, since {error}")
            return
        drifted = self._drifted(theirs)
        self._answers.read(drifted)
        if self._have_changed(list(filter(self._answers.is_old, self._answers.of(drifted)))):
            self.complete(pending)
        if theirs:
            store.expansions.save_comparisons(page.id, theirs)
        if (summary := store.expansions.summary(page.id)).is_far:
            self._asker.progress.say(
                f"warning: {page.title}: λ̂ is up to {summary.largest_error:.1%} from the wiki's own, on "
                f"{counted(len(summary.errors), 'revision')} that the wiki rendered too. For its exact trees, use "
                f"--render wiki{', without --export' * self._from_export}."
            )

    def _drifted(self, theirs: Mapping[str, float]) -> list[str]:
        """Those whose value on the wiki has moved since the last run, or is further from ours than is usual."""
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
        markup = repr((shapes_of(self._asker.wiki), sorted(self._asker.wiki.dialect.extension_tags or [])))
        return f"{NAME}, with the wiki's templates and markup {hashlib.sha256(markup.encode()).hexdigest()[:6]}"

    def _forget_other_markup(self) -> bool:
        """Trees from before an upgrade, of the wiki or of Harris."""
        return self._store.forget_structures_not_by(self._page.id, "expanded", self._name)

    def _have_changed(self, witnesses: Sequence[str]) -> bool:
        try:
            deque(self._answers.ask(witnesses), maxlen=0)
        except TemplatesChanged:
            self._start_again()
            return True
        return False

    def _start_again(self) -> None:
        self._asker.progress.say(f"{self._page.title}: its stored expansions are out of date, and are made again.")
        self._answers.forget()

    def _render(self, pending: Sequence[Revision]) -> None:
        keys, answers = [str(revision.text_key) for revision in pending], self._answers
        answers.read(keys[::-1])
        witnesses = self._witnesses(set(keys))
        failure = None
        try:
            while (questions := [*filter(answers.is_old, witnesses), *answers.lacking(keys)]) and self._asker.in_time():
                self._ask(questions)
        except WikiError as error:
            failure = error  # the texts that have all their answers are still worth rendering
        if not any(map(answers.is_old, witnesses)):
            self._render_answered(keys)
        if failure:
            raise resumable(failure)

    def _ask(self, questions: Sequence[str]) -> None:
        """Stops after a run of huge answers, since the rest may be wanted only by a text that is now too large."""
        huge = 0
        with self._asker.progress.counting(f"{self._page.title}: expanding templates", len(questions)) as advance:
            for batch in self._answers.ask(questions):
                advance(len(batch))
                huge += sum(len(text) for text in batch.values() if text and len(text) > _HUGE_ANSWER)
                if huge > MOST_CHARACTERS:
                    return

    def _render_answered(self, keys: Sequence[str]) -> None:
        answers, label = self._answers, f"{self._page.title}: rendering"
        if too_large := answers.too_large(keys):
            self._store.save_structures(self._page.id, "expanded", self._name, dict.fromkeys(too_large))
        ready = [key for key in keys if key not in too_large]
        if answers.lacking(ready):
            ready = [key for key in ready if not answers.lacking([key])]
        jobs = self._jobs(ready)
        local.render_jobs(self._store, jobs, self._workers, self._asker.progress, label=label, total=len(ready))

    def _witnesses(self, pending: set[str]) -> list[str]:
        """An edit that replaces calls must not set the answers of one time against those of another."""
        answers, done = self._answers, self._store.rendered_by(self._page.id, "expanded")
        if not done and not any(map(answers.is_old, answers.of(pending))):
            return []
        keys = [one.text_key for one in self._store.revisions(self._page.id)]
        known = [key for key in keys if key and (key in pending or key in done)]
        edits = [edit for edit in pairwise(known) if not pending.isdisjoint(edit)][::-1]
        neighbours = [key for edit in edits for key in edit if key in done]
        answers.read(neighbours)
        if answers.lacking(neighbours):  # erased with a text that the wiki hid, so there is nothing to check against
            raise TemplatesChanged
        changes = (answers.differences(*edit) for edit in edits)
        return answers.witnesses(gone | come for gone, come in changes if gone and come)

    def _jobs(self, keys: Sequence[str]) -> Iterator[local.RenderJob]:
        name, wiki = self._name, self._asker.wiki
        for job in local.jobs_for(self._store, self._page, keys):
            expansions = Expansions(shapes_of(wiki), self._answers.texts(job.keys))
            yield job._replace(dialect=wiki.dialect, rendered_by=name, expansions=expansions)

    def _wikis_own(self, most: int) -> Iterator[tuple[str, Structure]]:
        """The latest revision, and a typical one from each earlier stretch of the history."""
        sizes = self._store.node_counts(self._page.id, "expanded")
        known = [revision for revision in self._store.revisions(self._page.id) if revision.text_key in sizes]
        bounds = [at * (len(known) - 1) // max(most - 1, 1) for at in range(most)]
        stretches = [sorted(known[a:b], key=lambda one: sizes[str(one.text_key)]) for a, b in pairwise(bounds) if a < b]
        sample = {str(one.text_key): one for one in [*(some[len(some) // 2] for some in stretches), *known[-1:]]}
        texts, wiki = self._store.texts.all_of(self._page.id), self._asker.wiki
        with self._asker.progress.counting(f"{self._page.title}: comparing with the wiki", len(sample)) as advance:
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
