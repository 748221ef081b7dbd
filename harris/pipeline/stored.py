"""Finding what an earlier run left: articles in the store, and models."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from harris.errors import InputError
from harris.records.history import Page
from harris.store import Store
from harris.wiki.address import parse_target, parse_wiki

if TYPE_CHECKING:
    from harris.analysis.score.model import Model


def select_pages(store: Store, titles: Sequence[str] | None) -> list[Page]:
    """The stored pages with these titles or URLs, or with no titles all of them."""
    pages = store.pages()
    if not pages:
        raise InputError(f"{store.database.path} holds no article yet. Run `harris analyze` first.")
    chosen: dict[int, Page] = {}
    any_wiki = parse_wiki("any.invalid")
    for title in titles or []:
        target = parse_target(title, any_wiki)
        names = (target.name, target.name[:1].upper() + target.name[1:])
        matches = [page for page in pages if page.title in names and target.wiki.key in (any_wiki.key, page.site.key)]
        if not matches:
            raise InputError(f"“{title}” is not in {store.database.path}. Check the spelling, or analyse it first.")
        chosen |= {page.id: page for page in matches}
    return list(chosen.values()) or pages


def load_model(path: str | PathLike[str] | None) -> "Model":
    """Load the model in this file, or with no path the one that Harris ships."""
    from harris.analysis.score.model import Model, shipped_model

    try:
        return Model(Path(path).read_bytes()) if path else shipped_model()
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
