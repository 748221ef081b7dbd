"""E-mail addresses and phone numbers in a text, which Harris finds so that it never repeats them."""

import re

WITHHELD = "[withheld]"

_EMAIL = r"(?<![\w.+-])[\w.+-]{2,64}(?:@| ?[(\[]at[)\]] ?)[\w-]{2,63}(?:\.[\w-]{2,63}){0,3}\.[A-Za-z]{2,12}\b"
_DIGITS = r"\(?\d(?:[ .()-]{0,2}\d){%d,14}"
# A bare run of digits may be any large number. A phone number has a prefix, a known grouping, or a word before it.
_PHONE = "|".join(
    [
        r"\+ ?" + _DIGITS % 8,
        r"(?=\(?0[1-9])(?!\d\d[.-]\d\d[.-]\d{4})" + _DIGITS % 8,
        r"(?:\(\d{3}\) ?|[2-9]\d\d[.-])\d{3}[.-]\d{4}",
    ]
)
_CALL = r"\b(?:t[eé]l(?:[eé]fon\w*)?|\w*phone|call|text me|mobile?|cell?(?:ular)?|whatsapp|contact|тел(?:ефон)?|звони)"
_MORE_NUMBERS = r"(?:[,;/] ?\d{7,15})*"
_CONTACT = re.compile(
    rf"(?P<email>{_EMAIL})"
    rf"|(?<![\w/=+.-])(?<!\d[ ,])(?P<phone>{_PHONE}){_MORE_NUMBERS}(?![\w/-]|\.\d)"
    rf"|(?:{_CALL}\b|电话|電話|手机|微信)(?:\W{{1,3}}[^\W\d]{{2,7}}){{0,3}}\W{{0,3}}?"
    rf"(?P<number>\+?{_DIGITS % 6}){_MORE_NUMBERS}",
    re.IGNORECASE,
)
_AT_SIGN = re.compile(r"@|[(\[](?i:at)[)\]]")
_SEVEN_DIGITS = re.compile(r"\d(?:[ .()-]{0,2}\d){6,}")
_LONGEST_LEAD_IN = 80  # in characters, from a word such as "phone" to its number
_CATALOGUE = re.compile(r"(?:ISBN|ISSN|OCLC|DOI|ISNI|ORCID|EAN)[\W\d]{0,6}$", re.IGNORECASE)
_YEARS_OR_AMOUNT = re.compile(r"(?:1\d|20)\d\d ?- ?(?:1\d|20)\d\d|[1-9]\d{0,2}(?:[ .]\d{3})+|\+? ?\d{1,3}\.\d+")


def contact_spans(text: str) -> list[tuple[int, int]]:
    """Where each e-mail address or phone number starts and stops, in plain text or in wikitext."""
    spans = []
    for found in _CONTACT.finditer(text) if _may_have_contact(text) else ():
        start = found.start(found.lastgroup or 0)
        is_other_number = _CATALOGUE.search(text[max(start - 12, 0) : start])
        if found["email"] or not (is_other_number or _YEARS_OR_AMOUNT.fullmatch(text, start, found.end())):
            spans.append((start, found.end()))
    return spans


def has_signs_of_contact(text: str) -> bool:
    """Whether a text has an at sign or seven digits, as every address or number has, whatever stands around it."""
    return bool(_AT_SIGN.search(text) or _SEVEN_DIGITS.search(text))


def _may_have_contact(text: str) -> bool:
    """The whole pattern is slow, so it is first tried only beside each run of digits. Most of those are dates."""
    return bool(_AT_SIGN.search(text)) or any(
        _CONTACT.search(text, max(run.start() - _LONGEST_LEAD_IN, 0), run.end() + 2)
        for run in _SEVEN_DIGITS.finditer(text)
    )


def contacts_in(text: str) -> list[str]:
    """The e-mail addresses and phone numbers in a text, as they are written."""
    return [text[start:stop] for start, stop in contact_spans(text)]


def without_contacts(text: str) -> str:
    """The text with "[withheld]" in place of each e-mail address and phone number."""
    for start, stop in reversed(contact_spans(text)):
        text = text[:start] + WITHHELD + text[stop:]
    return text
