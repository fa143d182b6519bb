"""From bytes to text: UTF-8, UTF-16, Windows-1252 and Shift-JIS, as Windows and spreadsheets save them."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from common.errors import FileRefusal
from common.files import limits

OR_WINDOWS_1252 = "meetpoint.or_windows_1252"  # The name of our handler for decoding errors.
NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western words have an accent here and there. Any other code page, read as Windows-1252, gives long runs of them.
OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}")
END_OF_FILE_MARK = "\x1a"  # Ctrl-Z, with which some old programs end a file.

_WINDOWS_1252 = "Windows-1252"
_SHIFT_JIS = "Shift-JIS"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_JAPANESE_WORD = re.compile(r"[\u3005\u3041-\u30ff\u4e00-\u9fff]{2,}")  # Kana and kanji.
_KANA = re.compile(r"[\u3041-\u30ff]")
# Half-width katakana and private characters, which is what most other code pages give when read as Shift-JIS.
_SELDOM_JAPANESE = re.compile(r"[\x80\uff61-\uff9f\ue000-\uf8ff]")
_LAST_LEAD_OF_COMMON_KANJI = 0x98  # The first byte of kana and of everyday kanji is at most this.
_LONGEST_SAMPLE = 40


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252. Return their text, and the place where decoding goes on."""
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\N{REPLACEMENT CHARACTER}", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_WINDOWS_1252, _as_windows_1252)


def encoding_of(start: bytes) -> str:
    """Return the encoding of a file that starts with these bytes: a kind of UTF-16, or else UTF-8.

    Decode with `errors=OR_WINDOWS_1252`, which reads whatever is not UTF-8.
    """
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no byte order mark, UTF-16 shows by the zero byte that goes with each plain letter.
    if re.match(rb"([^\0]\0){2}", start):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", start):
        return "utf-16-be"
    return "utf-8-sig"


def check_is_text(name: str, row: int, line: str) -> None:
    """Refuse a line that is too long, or that has a control character."""
    if len(line) >= limits.LONGEST_LINE:
        raise limits.line_too_long(name, row)
    control = NOT_TEXT.search(line)
    if control:
        cause = f"this is not plain text (it has the control character {ord(control[0]):#04x}); save it as CSV"
        raise FileRefusal(name, cause, row=row)


def lines_of(name: str, content: bytes) -> Iterator[str]:
    """Yield a whole file's lines, with every kind of line ending made a line feed. Refuse what is not plain text."""
    text, guess = _decoded(name, content)
    lines = io.StringIO(text.removesuffix(END_OF_FILE_MARK), newline=None)
    for row, line in enumerate(lines, 1):
        check_is_text(name, row, line)
        if guess == _WINDOWS_1252 and _is_garbled(line):
            raise FileRefusal(name, "the text is neither UTF-8 nor Windows-1252; save it as CSV UTF-8", row=row)
        yield line


def guess_about(name: str, content: bytes) -> str:
    """Return a remark that `lines_of` guesses this file's encoding, with a sample to check, or "" if it is certain."""
    text, guess = _decoded(name, content)
    if not guess:
        return ""
    numbered_lines = enumerate(io.StringIO(text, newline=None), 1)
    row, line = next((row, line) for row, line in numbered_lines if not line.isascii())
    sample = next(cell for cell in re.split(r'[,;\t|"\n]', line) if not cell.isascii())
    start = max(len(_NOT_ASCII.split(sample)[0]) - _LONGEST_SAMPLE // 2, 0)
    return (
        f"the file is not UTF-8, so its encoding is a guess: as {guess}, row {row} has "
        f"{sample[start : start + _LONGEST_SAMPLE]!r} (if that is wrong, save it as CSV UTF-8)"
    )


def _decoded(name: str, content: bytes) -> tuple[str, str]:
    """Return a whole file's text, and the name of its encoding if that is only a guess."""
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    encoding = encoding_of(content)
    try:
        return content.decode(encoding), ""
    except UnicodeDecodeError:
        if encoding.startswith("utf-16"):
            raise FileRefusal(name, "it starts as UTF-16 text but is damaged or cut short") from None
    with suppress(UnicodeDecodeError):
        text = content.decode("cp932")  # Shift-JIS, as Windows writes it.
        if _is_japanese(text):
            return text, _SHIFT_JIS
    return content.decode(encoding, OR_WINDOWS_1252), _WINDOWS_1252


def _is_japanese(text: str) -> bool:
    """Return whether text that was read as Shift-JIS has a word that Western text would not give by accident.

    An accent or a curly quote, with the letter after it, reads as one kanji. But that is mostly a rare one, and has
    the rest of its Western word beside it.
    """
    if _SELDOM_JAPANESE.search(text):
        return False
    for word in _JAPANESE_WORD.finditer(text):
        common = [letter for letter in word[0] if letter.encode("cp932")[0] <= _LAST_LEAD_OF_COMMON_KANJI]
        neighbors = text[max(word.start() - 1, 0) : word.start()] + text[word.end() : word.end() + 1]
        stands_alone = not re.search("[A-Za-z]", neighbors)
        if len(common) > 2 or (len(common) == 2 and (stands_alone or _KANA.search(word[0]))):
            return True
    return False


def _is_garbled(line: str) -> bool:
    """Return whether a line that was read as Windows-1252 seems to be in some other encoding."""
    return bool(OTHER_CODE_PAGE.search(line)) or "\N{REPLACEMENT CHARACTER}" in line
