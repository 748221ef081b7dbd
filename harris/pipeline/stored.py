"""Finding what an earlier run left: articles in the store or in a scan's folder, and models."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harris.errors import InputError
from harris.pipeline import defaults
from harris.records.history import Page
from harris.store import Store, StoreError
from harris.wiki.address import parse_target, parse_wiki

if TYPE_CHECKING:
    import pyarrow as pa

    from harris.analysis.score.model import Model

_ANY_WIKI = parse_wiki("any.invalid")


def check_store_exists(path: Path) -> None:
    """Raise an error if the store's file does not exist. It is for commands that take a store or a scan."""
    if not path.exists():
        folder = defaults.SCAN_OUT if defaults.SCAN_OUT.is_dir() else "DIR"
        raise StoreError(
            f"there is no store at {path}. Run `harris analyze` first, or name one with --store. "
            f"For the results of `harris scan`, give --scan {folder}."
        )


def check_scan_folder(out: Path) -> None:
    """Raise unless a scan has written its datasets in this folder."""
    if not any(out.glob("pages/*.parquet")):
        raise InputError(
            f"{out} holds no scan. Give the folder that `harris scan` wrote, by default {defaults.SCAN_OUT}."
        )


def select_pages(store: Store, titles: Sequence[str] | None) -> list[Page]:
    """The stored pages with these titles or URLs, or with no titles all of them."""
    pages = store.pages()
    if not pages:
        raise InputError(f"{store.database.path} holds no article yet. Run `harris analyze` first.")
    chosen: dict[int, Page] = {}
    for title in titles or []:
        site, spellings = page_named(title)
        matches = [page for page in pages if page.title in spellings and site in (None, page.site.key)]
        if not matches:
            near = next((page.title for page in pages if spellings[0].casefold() in page.title.casefold()), None)
            remedy = (
                f"Did you mean “{near}”? If not, analyse it first."
                if near
                else "Check the spelling, or analyse it first."
            )
            raise InputError(f"“{title}” is not in {store.database.path}. {remedy}")
        chosen |= {page.id: page for page in matches}
    return list(chosen.values()) or pages


def select_scanned_pages(out: Path, titles: Sequence[str]) -> set[tuple[str, str]]:
    """The wiki and title of each page in a scan that has one of these titles or URLs."""
    chosen = set[tuple[str, str]]()
    for title in titles:
        site, spellings = page_named(title)
        rows = read_scan_dataset(out, "pages", ["wiki", "title"], title=spellings).to_pylist()
        if not (matches := {(row["wiki"], row["title"]) for row in rows if site in (None, row["wiki"])}):
            raise InputError(f"“{title}” is not in the scan in {out}. Check the spelling.")
        chosen |= matches
    return chosen


def select_wiki(typed: str, keys: Collection[str], place: str) -> str:
    """Which of the stored wikis' keys a user means, by the key itself, a language code or an address."""
    if typed in keys:
        return typed
    with suppress(InputError):
        if (key := parse_wiki(typed).key) in keys:
            return key
    raise InputError(f"{place} has no wiki “{typed}”. It has: {', '.join(sorted(keys)) or 'none yet'}.")


def read_scan_dataset(out: Path, name: str, columns: list[str] | None = None, **among: Sequence[Any]) -> "pa.Table":
    """Read one of a scan's datasets: these columns or all, of the rows whose values are `among` those given."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    filters = [(column, "in", list(values)) for column, values in among.items()]
    try:
        return pq.read_table(out / name, columns=columns, filters=filters or None)
    except (OSError, pa.ArrowException):
        raise InputError(f"cannot read the dataset {out / name}. Run the scan again, or let it finish.") from None


def load_model(path: str | PathLike[str] | None) -> "Model":
    """Load the model in this file, or with no path the one that Harris ships."""
    from harris.analysis.score.model import Model, shipped_model

    try:
        return Model(Path(path).read_bytes()) if path else shipped_model()
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def page_named(text: str) -> tuple[str | None, list[str]]:
    """The key of the wiki that a title or URL names, None for any; and the ways in which the title may be stored."""
    target = parse_target(text, _ANY_WIKI)
    site = None if target.wiki.key == _ANY_WIKI.key else target.wiki.key
    return site, [target.name, target.name[:1].upper() + target.name[1:]]
