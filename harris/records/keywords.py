"""A wiki's namespace names, language prefixes and magic words, compiled for looking up."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

FILE, CATEGORY = 6, 14  # namespace numbers

_ENGLISH_NAMESPACES = {"file": FILE, "image": FILE, "category": CATEGORY}
_SWITCHES = """TOC NOTOC FORCETOC NOEDITSECTION NOGALLERY INDEX NOINDEX NEWSECTIONLINK NONEWSECTIONLINK HIDDENCAT
STATICREDIRECT NOTITLECONVERT NOCONTENTCONVERT DISAMBIG"""
_ENGLISH_WORDS = {
    "redirect": ["#REDIRECT"],
    "img_thumbnail": ["thumb", "thumbnail"],
    "img_manualthumb": ["thumb=$1", "thumbnail=$1"],
    "img_framed": ["frame", "framed", "enframed"],
    "img_center": ["center", "centre"],
    "img_width": ["$1px"],
    "img_upright": ["upright", "upright=$1", "upright $1"],
    "defaultsort": ["DEFAULTSORT:", "DEFAULTSORTKEY:", "DEFAULTCATEGORYSORT:"],
    "displaytitle": ["DISPLAYTITLE"],
    "tag": ["tag"],
    **{word.lower(): [f"__{word}__"] for word in _SWITCHES.split()},
    **{f"img_{word}": [word] for word in ["left", "right", "none", "border", "frameless", "baseline", "middle"]},
    **{f"img_{word}": [word] for word in ["sub", "super", "top", "text-top", "bottom", "text-bottom"]},
    **{f"img_{word}": [f"{word}=$1"] for word in ["link", "alt", "page", "lang", "class"]},
}
_FUNCTION_END = re.compile("[:：]")
_LANGUAGE_CODES = """
aa ab ace ady af ak als alt am ami an ang ann anp ar arc ary arz as ast atj av avk awa ay az azb ba ban bar
bat-smg bbc bcl bdr be be-tarask be-x-old bew bg bh bi bjn blk bm bn bo bpy br bs btm bug bxr ca cbk-zam cdo ce
ceb ch cho chr chy ckb co cr crh cs csb cu cv cy da dag de dga din diq dk dsb dtp dty dv dz ee el eml en eo es
et eu ext fa fat ff fi fiu-vro fj fo fon fr frp frr fur fy ga gag gan gcr gd gl glk gn gom gor got gpe gsw gu
guc gur guw gv ha hak haw he hi hif ho hr hsb ht hu hy hyw hz ia iba id ie ig igl ii ik ilo inh io is it iu ja
jam jbo jp jv ka kaa kab kbd kbp kcg kg kge ki kj kk kl km kn knc ko koi kr krc ks ksh ku kus kv kw ky la lad
lb lbe lez lfn lg li lij lld lmo ln lo lrc lt ltg lv lzh mad mai map-bms mdf mg mh mhr mi min minnan mk ml mn
mni mnw mo mos mr mrj ms mt mus mwl my myv mzn na nah nan nap nb nds nds-nl ne new ng nia nl nn no nov nqo nr
nrm nso nup nv ny oc olo om or os pa pag pam pap pcd pcm pdc pfl pi pih pl pms pnb pnt ps pt pwn qu rki rm rmy
rn ro roa-rup roa-tara rsk ru rue rup rw sa sah sat sc scn sco sd se sg sgs sh shi shn si simple sk skr sl sm
smn sn so sq sr srn ss st stq su sv sw syl szl szy ta tay tcy tdd te tet tg th ti tig tk tl tlh tly tn to tok
tokipona tpi tr trv ts tt tum tw ty tyv udm ug uk ur uz ve vec vep vi vls vo vro wa war wo wuu xal xh xmf yi yo
yue za zea zgh zh zh-classical zh-cn zh-min-nan zh-tw zh-yue zu
"""
WIKIPEDIA_LANGUAGES = _LANGUAGE_CODES.split()
_HTML_TAGS = """abbr b bdi bdo big blockquote br caption center cite code data dd del dfn div dl dt em font h1 h2 h3
h4 h5 h6 hr i ins kbd li mark ol p pre q rb rp rt rtc ruby s samp small span strike strong sub sup table td th
time tr tt u ul var wbr"""
HTML_TAGS = _HTML_TAGS.split()  # Wikitext may hold these. Any other tag is shown as text.


class Keywords:
    """Recognises the words that have a meaning in one wiki's wikitext. Get it from `Dialect.keywords`.

    `redirect` is a pattern that matches a redirect at the start of a page, with the white space after it.
    """

    def __init__(
        self, namespaces: Mapping[str, int], magic_words: Mapping[str, list[str]], languages: Iterable[str] | None
    ) -> None:
        self._namespaces = _ENGLISH_NAMESPACES | {_folded(name): number for name, number in namespaces.items()}
        self._languages = frozenset(WIKIPEDIA_LANGUAGES if languages is None else languages)

        words = {name: [*aliases] for name, aliases in _ENGLISH_WORDS.items()}
        for name, aliases in magic_words.items():
            words.setdefault(name, []).extend(aliases)
        self._image_options = [
            (
                name,
                re.compile(_any_of(aliases).replace(r"\$1", r"[\dx ]*" if name == "img_width" else ".*"), re.DOTALL),
            )
            for name, aliases in words.items()
            if name.startswith("img_") and aliases
        ]
        self.redirect = re.compile(rf"\s*+(?:{_any_of(words['redirect'])})\s*+:?\s*+\[\[[^\[\]\n]+\]\]\s*", re.I)
        self._silent = {alias.rstrip(":：").upper() for alias in words["defaultsort"] + words["displaytitle"]}
        self._tag_functions = {f"#{alias.lower()}" for alias in words["tag"]}
        switches = [alias for aliases in words.values() for alias in aliases if alias.startswith(("__", "＿＿"))]
        self._switch = re.compile(_any_of(switches), re.I)

    def is_silent(self, call: str) -> bool:
        """Whether a `{{…}}` call shows nothing to a reader, since it only sets the page's sort key or title."""
        return _FUNCTION_END.split(call[:100], 1)[0].strip().upper() in self._silent

    def tag_made_by(self, name: str) -> str | None:
        """The tag that a `{{#tag:…}}` call makes, such as "ref" for `#tag:ref`, or None for any other call."""
        function, _, tag = name.lower().partition(":")
        return tag.strip() if function in self._tag_functions else None

    def without_switches(self, text: str) -> str:
        """The text without behaviour switches, such as `__NOTOC__`."""
        return self._switch.sub("", text) if "__" in text or "＿＿" in text else text

    def namespace(self, prefix: str) -> int | None:
        """The number of the namespace that a link's prefix names, if it names one."""
        return self._namespaces.get(_folded(prefix))

    def is_language(self, prefix: str) -> bool:
        """Whether a link with this prefix is a language link."""
        return _folded(prefix) in self._languages

    def image_option(self, parameter: str) -> str | None:
        """The magic word that an image's parameter spells, such as "img_thumbnail", or None for a caption."""
        word = parameter.strip()
        return next((name for name, pattern in self._image_options if pattern.fullmatch(word)), None)


@lru_cache(maxsize=2048)  # The same few hundred prefixes come on every page.
def _folded(name: str) -> str:
    return " ".join(name.replace("_", " ").replace("İ", "i").lower().split())


def _any_of(aliases: list[str]) -> str:
    return "|".join(map(re.escape, aliases))
