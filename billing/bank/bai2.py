"""Reading a BAI2 statement as banks write it, and proving it against its own control totals. Needs no database.

BAI2 is the file format of US bank statements. Each record is a list of fields parted by commas, and starts with a code.
A file holds groups, a group holds accounts, and an account holds transactions:

    01  file header
    02    group header, with the date
    03      account header, with the account's number and summaries
    16        transaction
    49      account trailer
    98    group trailer
    99  file trailer

Each trailer has a control total, which is the sum in cents of the amounts above it. Code 88 continues any record.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from billing.bank.transactions import BAI2, Action, Reading, Section, Transaction
from common.errors import FileRefusal
from common.files import limits
from common.files.encodings import lines_of

# The record codes.
FILE = "01"
GROUP = "02"
ACCOUNT = "03"
TRANSACTION = "16"
CONTINUATION = "88"
ACCOUNT_END = "49"
GROUP_END = "98"
FILE_END = "99"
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
# Some banks put several records on a line, each ended by a slash.
RECORD_BREAK = re.compile(rf"(?<=/)\s+(?={RECORD_START})")
RECORD_BREAK_IN_ONE_LINE = re.compile(rf"(?<=/)\s*(?={RECORD_START})")
FIELD = re.compile(r"([^,\n]*)[,\n]?")

# The statuses of a group, apart from 1, which is an update.
DELETION = "2"
CORRECTION = "3"
TEST = "4"
_ACTIONS = {DELETION: Action.DELETION, CORRECTION: Action.CORRECTION}
_INTERIM_MODIFIERS = ("1", "3")  # Of a group's as-of date. The final ones are 2 and 4.

# A funds type says when the money can be drawn on. Type D is not here, because it says itself how many fields follow.
FIELDS_AFTER_FUNDS_TYPE = {"": 0, "Z": 0, "0": 0, "1": 0, "2": 0, "V": 2, "S": 3}

_LARGEST_TYPE_CODE = 999
_LONGEST_NUMBER = 40  # In characters, with any zeros in front.
_LONGEST_QUOTE = 40  # Of a bad field, in a refusal.


class Record:
    """One record with its continuations, whose fields are taken from the front.

    A method's `column` is the field's name, for the refusal if the field is bad.
    """

    def __init__(self, file: str, row: int, code: str, parts: list[str]) -> None:
        self.file = file
        self.row = row
        self.code = code
        self._text = "\n".join(part.removesuffix("/") for part in parts)
        self._position = 0

    @property
    def has_more(self) -> bool:
        return self._position < len(self._text)

    def take(self) -> str:
        """Take the next field as text. Past the end of the record, every field is blank."""
        field = FIELD.match(self._text, self._position)
        if field is None:
            return ""
        self._position = field.end()
        return field[1].strip()

    def skip(self, count: int) -> None:
        """Pass over so many fields, or as many as are left."""
        while count > 0 and self.has_more:
            self.take()
            count -= 1

    def rest(self) -> str:
        """Return all that is left as free text, with its line breaks kept and each run of spaces made one."""
        lines = self._text[self._position :].split("\n")
        return "\n".join(" ".join(line.split()) for line in lines).strip()

    def number(self, column: str) -> int:
        """Take the next field as a whole number. A blank is zero."""
        text = self.take()
        if not re.fullmatch(r"([+-]?0*[0-9]{1,15})?", text) or len(text) > _LONGEST_NUMBER:
            raise self.refusal(f"{_quoted(text)} is not a whole number", column)
        return int(text or 0)

    def day(self, column: str) -> date:
        """Take the next field as a date, written YYMMDD."""
        text = self.take()
        if len(text) == len("YYMMDD"):  # `strptime` would also take a month or a day of one digit.
            with suppress(ValueError):
                return datetime.strptime(text, "%y%m%d").date()
        raise self.refusal(f"{_quoted(text)} is not a date like 260131", column)

    def skip_funds_type(self) -> None:
        """Pass over a funds type and the fields that belong to it."""
        funds_type = self.take().upper()
        if funds_type == "D":
            distributions = self.number("number of distributions")
            self.skip(2 * distributions)  # Each has a number of days and an amount.
        elif funds_type in FIELDS_AFTER_FUNDS_TYPE:
            self.skip(FIELDS_AFTER_FUNDS_TYPE[funds_type])
        else:
            raise self.refusal(f"{_quoted(funds_type)} is not a funds type", "funds type")

    def refusal(self, cause: str, column: str | None = None) -> FileRefusal:
        """Return a refusal that points at this record, for the caller to raise."""
        return FileRefusal(self.file, cause, row=self.row, column=column)


def read_statement(name: str, content: bytes) -> list[Transaction]:
    """Return every transaction in the file, in order. A file that is malformed or does not add up is refused whole."""
    return read_file(name, content).transactions


def read_file(name: str, content: bytes) -> Reading:
    """Return every transaction, and what each group that is no test says about each account that is in dollars."""
    return _Statement(name, _records(name, content)).read()


def _quoted(field: str) -> str:
    return repr(field[:_LONGEST_QUOTE])


class _RawRecord(NamedTuple):
    """A record that is still gathering its continuations."""

    row: int
    code: str
    parts: list[str]


def _records(name: str, content: bytes) -> list[Record]:
    """Return the file's records, each joined with its continuations."""
    records: list[_RawRecord] = []
    for row, text in _record_texts(name, content):
        limits.check_extent(name, row, rows=len(records))
        code, _, fields = text.partition(",")
        if code in NAMES:
            records.append(_RawRecord(row, code, parts=[fields]))
        elif code == CONTINUATION:
            records[-1].parts.append(fields)
        elif records[-1].code == TRANSACTION and not re.match("[0-9]{2},", text):
            records[-1].parts.append(text)  # A line break inside a description.
        else:
            raise FileRefusal(name, f"{_quoted(code)} is not a BAI2 record code", row=row)
    return [Record(name, row=record.row, code=record.code, parts=record.parts) for record in records]


def _record_texts(name: str, content: bytes) -> Iterator[tuple[int, str]]:
    """Yield the row and text of each line, or of each record where a line has several. The first is a file header."""
    numbered_lines = enumerate(lines_of(name, content), 1)
    lines = [(row, line.strip()) for row, line in numbered_lines if not line.isspace()]
    if not lines:
        raise FileRefusal(name, "the file is empty")
    first_row, first_line = lines[0]
    if not first_line.startswith(f"{FILE},"):
        raise FileRefusal(name, "this is not a BAI2 file, which starts with 01", row=first_row)
    record_break = RECORD_BREAK if len(lines) > 1 else RECORD_BREAK_IN_ONE_LINE
    for row, line in lines:
        for text in record_break.split(line):
            yield row, text


class _Group(NamedTuple):
    """What a group's header, and the file's, say about its accounts."""

    status: str
    day: date
    currency: str
    is_interim: bool
    created: str
    sections: dict[str, Section]  # By account. A group may list one account twice.


class _AccountContext(NamedTuple):
    """What the headers above a transaction say about it."""

    number: str
    currency: str
    day: date
    is_live: bool


class _Statement:
    """Reads the records level by level, collecting the transactions and checking each trailer's control total."""

    def __init__(self, name: str, records: Iterable[Record]) -> None:
        self._name = name
        self._unread = deque(records)
        self._last_row = self._unread[-1].row
        self._transactions: list[Transaction] = []
        self._sections: list[Section] = []

    def read(self) -> Reading:
        while self._unread:  # Some banks join several days' files into one.
            created = _time_of_creation(self._expect(FILE))
            cents = sum(self._read_group(header, created=created) for header in self._take_while(GROUP))
            self._check_trailer(FILE_END, cents)
        return Reading(BAI2, self._transactions, self._sections)

    def _read_group(self, header: Record, *, created: str) -> int:
        """Read a group through its trailer, and return its total in cents."""
        header.skip(2)  # The receiver and the bank.
        status = header.take()
        day = header.day("as-of date")
        header.skip(1)  # The time of day.
        currency = header.take() or "USD"
        is_interim = header.take() in _INTERIM_MODIFIERS
        group = _Group(status=status, day=day, currency=currency, is_interim=is_interim, created=created, sections={})
        cents = sum(self._read_account(account_header, group) for account_header in self._take_while(ACCOUNT))
        self._check_trailer(GROUP_END, cents)
        self._sections += group.sections.values()
        return cents

    def _read_account(self, header: Record, group: _Group) -> int:
        """Read an account through its trailer, and return its total in cents, which includes its summaries."""
        number = header.take()
        currency = header.take() or group.currency
        is_live = group.status not in (DELETION, TEST)
        account = _AccountContext(number=number, currency=currency.upper(), day=group.day, is_live=is_live)
        read_before = len(self._transactions)
        cents = _sum_of_summaries(header)
        for record in self._take_while(TRANSACTION):
            cents += self._read_transaction(record, account)
        self._check_trailer(ACCOUNT_END, cents)
        if group.status != TEST and account.currency == "USD":
            _section_of(group, number).transactions.extend(self._transactions[read_before:])
        return cents

    def _read_transaction(self, record: Record, account: _AccountContext) -> int:
        """Collect one transaction, and return its amount in cents."""
        type_code = record.number("type code")
        cents = record.number("amount")
        if not 0 < type_code <= _LARGEST_TYPE_CODE:
            raise record.refusal("a type code has three digits", "type code")
        if cents < 0:
            raise record.refusal("a transaction's amount is never negative", "amount")
        record.skip_funds_type()
        bank_reference = record.take()
        customer_reference = record.take()
        transaction = Transaction(
            row=record.row,
            bank_account=account.number,
            currency=account.currency,
            day=account.day,
            is_live=account.is_live,
            code=type_code,
            amount=Decimal(cents).scaleb(-2),
            bank_reference=bank_reference,
            customer_reference=customer_reference,
            text=record.rest(),
        )
        self._transactions.append(transaction)
        return cents

    def _take_while(self, code: str) -> Iterator[Record]:
        """Take and yield the next record, for as long as the next record has this code."""
        while self._unread and self._unread[0].code == code:
            yield self._unread.popleft()

    def _expect(self, code: str) -> Record:
        """Take the next record, which must have this code."""
        if not self._unread:
            cause = f"the file ends before its {NAMES[code]} ({code}), so it has been cut short"
            raise FileRefusal(self._name, cause, row=self._last_row)
        record = self._unread.popleft()
        if record.code != code:
            raise record.refusal(f"the {NAMES[code]} ({code}) should come here, not the {NAMES[record.code]}")
        return record

    def _check_trailer(self, code: str, cents: int) -> None:
        """Take the trailer with this code, and refuse the file unless its control total is `cents`."""
        trailer = self._expect(code)
        stated = trailer.number("control total")
        if stated != cents:
            cause = (
                f"the {NAMES[code]} says {stated}, but the amounts above it come to {cents}; ask the bank for it again"
            )
            raise trailer.refusal(cause, "control total")


def _time_of_creation(file_header: Record) -> str:
    """Return when the bank wrote the file, as YYMMDDHHMM."""
    file_header.skip(2)  # The sender and the receiver.
    day = file_header.take()
    time = file_header.take().replace(":", "")
    return f"{day:0>6.6}{time:0>4.4}"


def _section_of(group: _Group, account: str) -> Section:
    """Return the group's section for an account, and start one if it has none yet."""
    action = _ACTIONS.get(group.status, Action.UPDATE)
    empty = Section(account, group.day, action=action, is_interim=group.is_interim, created=group.created)
    return group.sections.setdefault(account, empty)


def _sum_of_summaries(account_header: Record) -> int:
    """Take the balances and totals that end an account header, and return their sum in cents."""
    cents = 0
    while account_header.has_more:
        type_code = account_header.take()
        if not type_code:
            continue  # Banks leave stray empty fields between summaries.
        cents += account_header.number("amount")
        account_header.skip(1)  # The count of items.
        account_header.skip_funds_type()
    return cents
