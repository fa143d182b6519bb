"""From bytes to text: UTF-8, UTF-16 and Windows-1252, as Windows and spreadsheets save them."""

import codecs
import io
import re
from collections.abc import Iterator

from common.errors import FileRefusal
from common.files import limits

OR_WINDOWS_1252 = "meetpoint.or_windows_1252"
NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western words have an accent here and there. Any other code page, read as Windows-1252, gives long runs of them.
OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}")
END_OF_FILE_MARK = "\x1a"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\N{REPLACEMENT CHARACTER}", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(OR_WINDOWS_1252, _as_windows_1252)


def encoding_of(start: bytes) -> str:
    """To be used with `errors=OR_WINDOWS_1252`, which reads whatever is not UTF-8."""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if re.match(rb"([^\0]\0){2}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", start) else "utf-8-sig"


def check_is_text(name: str, row: int, line: str) -> None:
    if len(line) >= limits.LONGEST_LINE:
        raise limits.line_too_long(name, row)
    if found := NOT_TEXT.search(line):
        cause = f"this is not plain text (it has the control character {ord(found[0]):#04x}); save it as CSV"
        raise FileRefusal(name, cause, row=row)


def lines_of(name: str, content: bytes) -> Iterator[str]:
    """A whole file's lines, each ending in a line feed whatever ended it before."""
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    encoding = encoding_of(content)
    try:
        text, is_declared = content.decode(encoding), True
    except UnicodeDecodeError:
        if encoding.startswith("utf-16"):
            raise FileRefusal(name, "it starts as UTF-16 text but is damaged or cut short") from None
        text, is_declared = content.decode(encoding, OR_WINDOWS_1252), False
    for row, line in enumerate(io.StringIO(text.removesuffix(END_OF_FILE_MARK), newline=None), 1):
        check_is_text(name, row, line)
        if not is_declared and (OTHER_CODE_PAGE.search(line) or "\N{REPLACEMENT CHARACTER}" in line):
            raise FileRefusal(name, "the text is neither UTF-8 nor Windows-1252; save it as CSV UTF-8", row=row)
        yield line
