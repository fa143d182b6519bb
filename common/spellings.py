"""When two ways of writing a code or a name mean the same one."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable


def folded(text: str) -> str:
    """Return the text without its differences of case, spacing and width, for comparing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def without_zeros(reference: str) -> str:
    """Return a reference folded and without leading zeros, which spreadsheets drop and banks add."""
    return folded(reference).lstrip("0") or "0"


class Spellings:
    """The codes or names that are in use, by which another way of writing one is recognized."""

    def __init__(self, in_use: Iterable[str]) -> None:
        self._by_folded: dict[str, set[str]] = defaultdict(set)
        for text in in_use:
            self._by_folded[folded(text)].add(text)

    def of(self, text: str) -> str:
        """Return the spelling in use for this text. A new text is in use from now on, as it is written.

        Older books may have two records that differ only in case. Then any third spelling raises ValueError.
        """
        in_use = self._by_folded[folded(text)]
        if not in_use:
            in_use.add(text)
        if text in in_use:
            return text
        if len(in_use) > 1:
            raise ValueError(f"{text!r} could be {' or '.join(map(repr, sorted(in_use)))}; write it exactly")
        return next(iter(in_use))
