"""Which font prints a text, and what stands in for a character that none has.

Every PDF reader has Helvetica, but only with the characters of Windows-1252. Any other text is set in Liberation Sans,
which has the same widths and covers Latin, Greek and Cyrillic. The letters that a PDF uses are embedded in it.
ReportLab is imported only once such a text turns up.
"""

import threading
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("typefaces")
EMBEDDED = {"Helvetica": "LiberationSans-Regular", "Helvetica-Bold": "LiberationSans-Bold"}  # By the font it is like.
LACKING = "?"
# What to print for characters that the fonts may lack, and that have no plainer form of their own.
STAND_INS = {
    "\N{MODIFIER LETTER TURNED COMMA}": "'",
    "\N{MODIFIER LETTER APOSTROPHE}": "'",
    "\N{HYPHEN}": "-",
    "\N{NON-BREAKING HYPHEN}": "-",
    "\N{MINUS SIGN}": "-",
}
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes for Hebrew and Arabic letters, which would be drawn in reverse.
_one_at_a_time = threading.Lock()


def printable(value: object) -> str:
    """Return a value as text that the fonts can print."""
    text = "" if value is None else str(value)
    if text.isascii():
        return text
    return "".join(map(_printable_letter, unicodedata.normalize("NFC", text)))


def lacking_in(text: str) -> list[str]:
    """Return the characters of the text that would print as a question mark, once each."""
    if text.isascii():
        return []
    letters = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [letter for letter in letters if not letter.isascii() and _printable_letter(letter) == LACKING]


def font_for(text: str, font: str) -> str:
    """Return the name of the font for a printable text: this standard one if it will do, or else its embedded like."""
    if _is_standard(text):
        return font
    _embedded_characters()  # It registers the fonts.
    return EMBEDDED[font]


def _is_standard(text: str) -> bool:
    return text.isascii() or len(text.encode("cp1252", "ignore")) == len(text)


@cache
def _printable_letter(letter: str) -> str:
    """Return the letter if the fonts have it, or else its stand-in, or its plain form without accents, or "?"."""
    if _is_standard(letter):
        return letter
    if unicodedata.category(letter) == "Cf":
        return ""  # A mark that is not meant to be seen, such as a space of no width.
    plain = "".join(part for part in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(part))
    for spelling in (letter, STAND_INS.get(letter, ""), plain):
        if spelling and set(spelling) <= _embedded_characters():
            return spelling
    return LACKING


@cache
def _embedded_characters() -> frozenset[str]:
    """Register the embedded fonts with ReportLab, and return the characters that all of them can print."""
    from reportlab.pdfbase.pdfmetrics import getFont, registerFont
    from reportlab.pdfbase.ttfonts import TTFont

    class SharedFont(TTFont):
        def addObjects(self, doc: Any) -> None:
            """Embed the letters that a document used. That moves about in the font's file, so threads take turns."""
            with _one_at_a_time:
                super().addObjects(doc)

    with _one_at_a_time:
        for name in EMBEDDED.values():
            registerFont(SharedFont(name, str(FOLDER / f"{name}.ttf")))
    fonts: list[Any] = [getFont(name) for name in EMBEDDED.values()]
    in_all = set.intersection(*({chr(code) for code in font.face.charToGlyph} for font in fonts))
    return frozenset(letter for letter in in_all if unicodedata.bidirectional(letter) not in _RIGHT_TO_LEFT)
