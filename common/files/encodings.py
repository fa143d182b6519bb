"""From bytes to text: UTF-8, UTF-16 and Windows-1252, as Windows and spreadsheets save them."""

import codecs
import io
import re
from collections.abc import Iterator

from common.errors import FileRefusal
from common.files import limits

OR_WINDOWS_1252 = "meetpoint.or_windows_1252"  # The name of our handler for decoding errors.
NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western words have an accent here and there. Any other code page, read as Windows-1252, gives long runs of them.
OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}")
END_OF_FILE_MARK = "\x1a"  # Ctrl-Z, with which some old programs end a file.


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
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    encoding = encoding_of(content)
    is_guessed = False
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding.startswith("utf-16"):
            raise FileRefusal(name, "it starts as UTF-16 text but is damaged or cut short") from None
        text = content.decode(encoding, OR_WINDOWS_1252)
        is_guessed = True
    lines = io.StringIO(text.removesuffix(END_OF_FILE_MARK), newline=None)
    for row, line in enumerate(lines, 1):
        check_is_text(name, row, line)
        if is_guessed and _is_garbled(line):
            raise FileRefusal(name, "the text is neither UTF-8 nor Windows-1252; save it as CSV UTF-8", row=row)
        yield line


def _is_garbled(line: str) -> bool:
    """Return whether a line that was read as Windows-1252 seems to be in some other encoding."""
    return bool(OTHER_CODE_PAGE.search(line)) or "\N{REPLACEMENT CHARACTER}" in line
