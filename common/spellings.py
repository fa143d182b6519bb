"""When two ways of writing a code or a name mean the same one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable

_DASHES = re.compile("[\u2010-\u2015\u2212]")  # What a word processor makes of a hyphen.
_UNSEEN = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")  # Marks of no width, which come along with pasted text.
_WHOLE_NUMBER = re.compile(r"([0-9]+)\.0")


def folded(text: str) -> str:
    """Return the text without its differences of case, spacing, width and dashes, for comparing."""
    if not text.isascii():
        text = _UNSEEN.sub("", _DASHES.sub("-", unicodedata.normalize("NFKC", text)))
    return " ".join(text.casefold().split())


def without_point(code: str) -> str:
    """Return a code without the .0 that some programs add to whatever looks like a number."""
    number = _WHOLE_NUMBER.fullmatch(code)
    return number[1] if number else code


def without_zeros(reference: str) -> str:
    """Return a reference folded and without leading zeros, which spreadsheets drop and banks add."""
    return without_point(folded(reference)).lstrip("0") or "0"


def plain_code(code: str) -> str:
    """Return a code or a name folded. If it is all digits, it loses its leading zeros too, as in a spreadsheet."""
    plain = without_point(folded(code))
    return without_zeros(plain) if plain.isdecimal() else plain


class Spellings:
    """The codes or names that are in use, by which another way of writing one is recognized.

    A text among `distinct` is never taken for another.
    """

    def __init__(self, in_use: Iterable[str], *, distinct: Collection[str] = ()) -> None:
        self._distinct = distinct
        self._by_folded: dict[str, set[str]] = defaultdict(set)
        for text in in_use:
            self._by_folded[plain_code(text)].add(text)

    def of(self, text: str) -> str:
        """Return the spelling in use for this text. A new text is in use from now on, as it is written.

        Older books may have two records that differ only in case. Then any third spelling raises ValueError.
        """
        in_use = self._by_folded[plain_code(text)]
        if not in_use or text in self._distinct:
            in_use.add(text)
        if text in in_use:
            return text
        if len(in_use) > 1:
            raise ValueError(f"{text!r} could be {' or '.join(map(repr, sorted(in_use)))}; write it exactly")
        return next(iter(in_use))
