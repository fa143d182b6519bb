"""Reading a BAI2 statement as banks write it, and proving it against its own control totals. Needs no database."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from common.errors import FileRefusal
from common.files import limits
from common.files.encodings import lines_of

FILE, GROUP, ACCOUNT, TRANSACTION, CONTINUATION = "01", "02", "03", "16", "88"
ACCOUNT_END, GROUP_END, FILE_END = "49", "98", "99"
NAMES = {
    FILE: "file header",
    GROUP: "group header",
    ACCOUNT: "account header",
    TRANSACTION: "transaction",
    ACCOUNT_END: "account trailer",
    GROUP_END: "group trailer",
    FILE_END: "file trailer",
}
RECORD_START = "(?:01|02|03|16|49|88|98|99),"
# Some banks put several records on a line.
RECORD_BREAK = re.compile(rf"(?<=/)\s+(?={RECORD_START})")
RECORD_BREAK_IN_ONE_LINE = re.compile(rf"(?<=/)\s*(?={RECORD_START})")
FIELD = re.compile(r"([^,\n]*)[,\n]?")
DELETION, TEST = "2", "4"
FIELDS_AFTER_FUNDS_TYPE = {"": 0, "Z": 0, "0": 0, "1": 0, "2": 0, "V": 2, "S": 3}


@dataclass(frozen=True)
class Transaction:
    row: int
    bank_account: str
    currency: str
    day: date
    is_live: bool  # Neither test data nor a deletion.
    code: int
    amount: Decimal
    bank_reference: str
    customer_reference: str
    text: str


class Record:
    """One record with its continuations, whose fields are taken from the front."""

    def __init__(self, file: str, row: int, code: str, parts: list[str]) -> None:
        self.file, self.row, self.code = file, row, code
        self._text, self._at = "\n".join(part.removesuffix("/") for part in parts), 0

    @property
    def has_more(self) -> bool:
        return self._at < len(self._text)

    def take(self) -> str:
        found = FIELD.match(self._text, self._at)
        self._at = found.end() if found else self._at
        return found[1].strip() if found else ""

    def skip(self, count: int) -> None:
        while count > 0 and self.has_more:
            self.take()
            count -= 1

    def rest(self) -> str:
        return "\n".join(" ".join(line.split()) for line in self._text[self._at :].split("\n")).strip()

    def number(self, column: str) -> int:
        text = self.take()
        if not re.fullmatch(r"([+-]?0*[0-9]{1,15})?", text) or len(text) > 40:
            raise self.refusal(f"{text[:40]!r} is not a whole number", column)
        return int(text or 0)

    def day(self, column: str) -> date:
        text = self.take()
        try:
            return datetime.strptime(text if len(text) == len("YYMMDD") else "", "%y%m%d").date()
        except ValueError:
            raise self.refusal(f"{text[:40]!r} is not a date like 260131", column) from None

    def skip_funds_type(self) -> None:
        kind = self.take().upper()
        if kind == "D":
            self.skip(2 * self.number("number of distributions"))
        elif kind in FIELDS_AFTER_FUNDS_TYPE:
            self.skip(FIELDS_AFTER_FUNDS_TYPE[kind])
        else:
            raise self.refusal(f"{kind[:40]!r} is not a funds type", "funds type")

    def refusal(self, cause: str, column: str | None = None) -> FileRefusal:
        return FileRefusal(self.file, cause, row=self.row, column=column)


def read_statement(name: str, content: bytes) -> list[Transaction]:
    return _Statement(name, _records(name, content)).read()


def _records(name: str, content: bytes) -> Iterator[Record]:
    lines = [(row, line.strip()) for row, line in enumerate(lines_of(name, content), 1) if not line.isspace()]
    if not lines:
        raise FileRefusal(name, "the file is empty")
    if not lines[0][1].startswith(f"{FILE},"):
        raise FileRefusal(name, "this is not a BAI2 file, which starts with 01", row=lines[0][0])
    records: list[tuple[int, str, list[str]]] = []
    breaks = RECORD_BREAK if len(lines) > 1 else RECORD_BREAK_IN_ONE_LINE
    for row, text in ((row, text) for row, line in lines for text in breaks.split(line)):
        limits.check_extent(name, row, rows=len(records))
        code, _, rest = text.partition(",")
        if code in NAMES:
            records.append((row, code, [rest]))
        elif code == CONTINUATION:
            records[-1][2].append(rest)
        elif records[-1][1] == TRANSACTION and not re.match("[0-9]{2},", text):
            records[-1][2].append(text)  # A line break inside a description.
        else:
            raise FileRefusal(name, f"{code[:40]!r} is not a BAI2 record code", row=row)
    return (Record(name, *record) for record in records)


class _Statement:
    """Each method reads one level, and returns the sum that its trailer vouches for."""

    def __init__(self, name: str, records: Iterable[Record]) -> None:
        self._name, self._left, self._found = name, deque(records), list[Transaction]()
        self._last_row = self._left[-1].row

    def read(self) -> list[Transaction]:
        while self._left:  # Some banks join several days' files into one.
            self._expect(FILE)
            self._close(FILE_END, sum(map(self._group, self._each(GROUP))))
        return self._found

    def _group(self, header: Record) -> int:
        header.skip(2)
        is_live, day = header.take() not in (DELETION, TEST), header.day("as-of date")
        header.skip(1)
        currency = header.take() or "USD"
        return self._close(GROUP_END, sum(self._account(a, currency, day, is_live) for a in self._each(ACCOUNT)))

    def _account(self, header: Record, currency: str, day: date, is_live: bool) -> int:
        number, currency, cents = header.take(), (header.take() or currency).upper(), 0
        while header.has_more:
            if header.take():  # A summary's type code. Banks leave stray empty fields between summaries.
                cents += header.number("amount")
                header.skip(1)
                header.skip_funds_type()
        for record in self._each(TRANSACTION):
            code, amount = record.number("type code"), record.number("amount")
            if not 0 < code < 1000:
                raise record.refusal("a type code has three digits", "type code")
            if amount < 0:
                raise record.refusal("a transaction's amount is never negative", "amount")
            record.skip_funds_type()
            details = (code, Decimal(amount).scaleb(-2), record.take(), record.take(), record.rest())
            self._found.append(Transaction(record.row, number, currency, day, is_live, *details))
            cents += amount
        return self._close(ACCOUNT_END, cents)

    def _each(self, code: str) -> Iterator[Record]:
        while self._left and self._left[0].code == code:
            yield self._left.popleft()

    def _expect(self, code: str) -> Record:
        if not self._left:
            cause = f"the file ends before its {NAMES[code]} ({code}), so it has been cut short"
            raise FileRefusal(self._name, cause, row=self._last_row)
        if (record := self._left.popleft()).code != code:
            raise record.refusal(f"the {NAMES[code]} ({code}) should come here, not the {NAMES[record.code]}")
        return record

    def _close(self, code: str, cents: int) -> int:
        trailer = self._expect(code)
        if (stated := trailer.number("control total")) != cents:
            cause = (
                f"the {NAMES[code]} says {stated}, but the amounts above it come to {cents}; ask the bank for it again"
            )
            raise trailer.refusal(cause, "control total")
        return cents
