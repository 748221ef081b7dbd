"""Special pages that stand for an ordinary one, such as Special:Diff/123."""

import re
from collections.abc import Mapping

_BY_REVISION = {"diff", "mobilediff", "permanentlink", "permalink"}
_BY_TITLE = {"pagehistory", "history", "editpage", "edit", "pageinfo", "info", "mylanguage"}
_REDIRECT_KINDS = {"revision": "revids", "page": "pageids"}


def named_by_special_page(title: str, local_names: Mapping[str, str] | None = None) -> tuple[str, str] | None:
    """The page that a special page's title stands for, as the API's parameter and its value.

    `local_names` maps a wiki's own names of special pages, folded, to the English ones. When it is given, any prefix is
    taken for "Special".
    """
    found = re.fullmatch(r"([^:]+): ?([^/]+)/(.+)", title)
    if not found or (local_names is None and folded_name(found[1]) != "special"):
        return None
    page, parts = folded_name((local_names or {}).get(folded_name(found[2]), found[2])), found[3].split("/")
    ids = [part for part in parts if re.fullmatch("[0-9]+", part) and int(part)]
    if page in _BY_REVISION:
        ids = ids or re.findall(r"^[0-9]+(?=\.\.\.)", found[3])  # as in Special:MobileDiff/122...123
        return ("revids", ids[-1]) if ids else None
    if page == "redirect" and ids and parts[0] in _REDIRECT_KINDS:
        return _REDIRECT_KINDS[parts[0]], ids[0]
    return ("titles", found[3]) if page in _BY_TITLE else None


def folded_name(name: str) -> str:
    """A namespace's or special page's name without spaces or letter case, for comparing."""
    return re.sub("[ _]", "", name).casefold()
