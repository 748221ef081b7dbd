"""Editors' experience from the wiki into the store. It is optional: without it, an edit is judged on less."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from harris.pipeline.progress import SILENT, Progress
from harris.records.clock import now
from harris.records.editors import EditorExperience
from harris.records.history import Revision
from harris.store import Store
from harris.wiki.api import Wiki
from harris.wiki.editors import has_account, read_experience
from harris.wiki.errors import WikiError

_ASK_AGAIN_AFTER_DAYS = 30  # for today's count, which is all that can change


def fetch_experience(
    store: Store,
    wiki: Wiki,
    revisions: Mapping[int, Sequence[Revision]],
    progress: Progress,
    *,
    judged_now: bool = False,
) -> None:
    """Fetch and store the edit counts and account ages of these revisions' authors, where the store lacks them. A
    wiki's failure is not raised.

    With `judged_now`, what could not be had is stored as unknown, so that a later report repeats the check's scores.
    """
    page_of: dict[Revision, int] = {}
    for page, listed in revisions.items():
        known = store.experience.revision_ids(
            page, asked_since="" if judged_now else now(less_days=_ASK_AGAIN_AFTER_DAYS)
        )
        page_of |= {one: page for one in listed if has_account(one) and one.rev_id not in known}
    waiting = {revision.rev_id: page for revision, page in page_of.items()}

    def save(found: Mapping[int, EditorExperience]) -> None:
        with store.database.transaction():
            for rev_id, experience in found.items():
                store.experience.save(waiting.pop(rev_id), {rev_id: experience})

    with progress.counting(f"{wiki.site.key}: looking up editors", len(waiting)) as advance:
        for found in _until_failure(wiki, page_of, progress):
            save(found)
            advance(len(found))
    if judged_now and waiting:
        save(dict.fromkeys(waiting, EditorExperience()))


def ask_experience(
    wiki: Wiki, revisions: Iterable[Revision], progress: Progress = SILENT
) -> dict[int, EditorExperience]:
    """Fetch, without storing, the edit counts and account ages of these revisions' authors, by revision id. What could
    not be had is left out.
    """
    return {rev_id: one for found in _until_failure(wiki, revisions, progress) for rev_id, one in found.items()}


def _until_failure(
    wiki: Wiki, revisions: Iterable[Revision], progress: Progress
) -> Iterator[dict[int, EditorExperience]]:
    try:
        yield from read_experience(wiki, revisions)
    except WikiError as error:
        cause = str(error).rstrip(".")
        progress.say(f"Warning: some edits are judged without their editors' edit counts, since {cause}.")
