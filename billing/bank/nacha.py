"""Reading a NACHA file of ACH payments that we received, and proving it against its control totals. Needs no database.

Each record has 94 characters, and the first says what it is:

    1  file header
    5    batch header, with the payer and the date
    6      entry, which is one payment
    7        addenda: one with free text or RMR segments (CCD+), or many that together hold an X12 820 (CTX)
    8    batch control
    9  file control, and then lines of nines as padding
"""

import re
from collections import Counter, deque
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from billing.bank import remittances, x12
from billing.bank.fixed_lines import Field, Line, lines_or_one
from billing.bank.transactions import Transaction, TypeCode
from common.errors import FileRefusal
from common.files import limits

RECORD_LENGTH = 94
# A file header: two routing numbers, a date and a time, a letter for the day's files, and the length of a record.
START = re.compile(r"\s*1[0-9]{2}.{20}[0-9]{6}.{5}094")

# The record types.
FILE = "1"
BATCH = "5"
ENTRY = "6"
ADDENDA = "7"
BATCH_END = "8"
FILE_END = "9"
NAMES = {
    FILE: "file header",
    BATCH: "batch header",
    ENTRY: "entry",
    ADDENDA: "addenda",
    BATCH_END: "batch control",
    FILE_END: "file control",
}

_COMPANY_NAME = Field("company name", 5, 20)
_COMPANY_NOTE = Field("company discretionary data", 21, 40)
_DESCRIPTION = Field("entry description", 54, 63)
_EFFECTIVE_DATE = Field("effective date", 70, 75)
_SETTLEMENT_DAY = Field("settlement date", 76, 78)

_TRANSACTION_CODE = Field("transaction code", 2, 3)
_ACCOUNT = Field("account number", 13, 29)
_AMOUNT = Field("amount", 30, 39)
_IDENTIFICATION = Field("identification number", 40, 54)
_TRACE = Field("trace number", 80, 94)

_ADDENDA_TYPE = Field("addenda type", 2, 3)
_PAYMENT_INFORMATION = Field("payment information", 4, 83)

# Where each control record has its totals of debits and of credits.
_TOTALS = {
    BATCH_END: (Field("total debits", 21, 32), Field("total credits", 33, 44)),
    FILE_END: (Field("total debits", 32, 43), Field("total credits", 44, 55)),
}

# The last digit of a transaction code says what the entry does. The others are tests and notes, with no amount.
_RETURNED_CREDIT = 1
_CREDIT = 2
_FIRST_DEBIT = 5
_RETURNED_DEBIT = 6

_LATEST_SETTLEMENT = 31  # In days after the effective date.


def read_entries(name: str, content: bytes) -> list[Transaction]:
    """Return every entry in the file, in order. A file that is malformed or does not add up is refused whole."""
    records = deque(_records(name, content))
    if not records or not START.match(records[0].text):
        raise FileRefusal(name, "this is not a NACHA file, which starts with a file header (1)", row=1)
    return _File(records).read()


def _records(name: str, content: bytes) -> Iterator[Line]:
    """Yield each record but the padding. A file with no line breaks is cut into records, each counted as a row."""
    lines = [line.rstrip() for line in lines_or_one(name, content)]
    filled = [line for line in lines if line]
    if len(filled) == 1:
        lines = [filled[0][start : start + RECORD_LENGTH] for start in range(0, len(filled[0]), RECORD_LENGTH)]
    for row, text in enumerate(lines, 1):
        limits.check_extent(name, row, rows=row)
        if not text.strip("9 "):
            continue
        line = Line(name, row, text)
        if text[0] not in NAMES:
            raise line.refusal(f"{text[0]!r} is not a NACHA record type")
        # An editor may trim the spaces that end a header or a control record. The others end in digits.
        if len(text) > RECORD_LENGTH or (len(text) < RECORD_LENGTH and text[0] in (ENTRY, ADDENDA)):
            raise line.refusal(f"the {NAMES[text[0]]} has {len(text)} characters, not {RECORD_LENGTH}")
        yield line


class _File:
    """Reads the records level by level, collecting the entries and checking each control record's totals."""

    def __init__(self, records: deque[Line]) -> None:
        self._unread = records
        self._last = records[-1]
        self._transactions: list[Transaction] = []

    def read(self) -> list[Transaction]:
        while self._unread:  # Some banks join several files into one.
            self._expect(FILE)
            cents: Counter[str] = Counter()
            for header in self._take_while(BATCH):
                cents += self._read_batch(header)
            self._check_control(FILE_END, cents)
        return self._transactions

    def _read_batch(self, header: Line) -> Counter[str]:
        """Read a batch through its control record, and return its debits and its credits in cents."""
        cents: Counter[str] = Counter()
        for entry in self._take_while(ENTRY):
            addenda = list(self._take_while(ADDENDA))
            self._transactions.append(_transaction(header, entry, addenda))
            side = "debits" if _action_of(entry) >= _FIRST_DEBIT else "credits"
            cents[side] += entry.number(_AMOUNT)
        self._check_control(BATCH_END, cents)
        return cents

    def _take_while(self, record_type: str) -> Iterator[Line]:
        while self._unread and self._unread[0].text[0] == record_type:
            yield self._unread.popleft()

    def _expect(self, record_type: str) -> Line:
        """Take the next record, which must be of this type."""
        wanted = f"{NAMES[record_type]} ({record_type})"
        if not self._unread:
            raise self._last.refusal(f"the file ends before its {wanted}, so it has been cut short")
        record = self._unread.popleft()
        if record.text[0] != record_type:
            raise record.refusal(f"the {wanted} should come here, not the {NAMES[record.text[0]]}")
        return record

    def _check_control(self, record_type: str, cents: Counter[str]) -> None:
        control = self._expect(record_type)
        for field, added in zip(_TOTALS[record_type], (cents["debits"], cents["credits"]), strict=True):
            stated = control.number(field)
            if stated != added:
                cause = f"the {NAMES[record_type]} says {stated}, but the entries above it come to {added}"
                raise control.refusal(f"{cause}; ask the bank for it again", field)


def _action_of(entry: Line) -> int:
    return entry.number(_TRANSACTION_CODE) % 10


def _transaction(header: Line, entry: Line, addenda: list[Line]) -> Transaction:
    """Return an entry with what its batch and its addenda say. Addenda that make no sense never hide the money."""
    amount = Decimal(entry.number(_AMOUNT)).scaleb(-2)
    # A segment may run on from one addenda record to the next, so their spaces are kept.
    information = "".join(line.raw(_PAYMENT_INFORMATION) for line in addenda)
    is_about_a_payment = all(line.raw(_ADDENDA_TYPE) == "05" for line in addenda)
    segments = x12.segments_of(information) if is_about_a_payment else []
    if segments:
        remittance = x12.remittance_of(segments)
        notes = x12.notes_of(segments)
    else:
        remittance = remittances.lines_in(information, amount)
        notes = [information]
    payer = x12.payer_of(segments) or header.words(_COMPANY_NAME)
    text = " ".join([header.words(_COMPANY_NAME), header.words(_DESCRIPTION), header.words(_COMPANY_NOTE), *notes])
    return Transaction(
        row=entry.row,
        bank_account=entry.words(_ACCOUNT),
        currency="USD",
        day=_settlement_date(header),
        is_live=True,
        code=_type_code(_action_of(entry), is_reversal=header.words(_DESCRIPTION).upper() == "REVERSAL"),
        amount=amount,
        bank_reference=entry.words(_TRACE),
        customer_reference=entry.words(_IDENTIFICATION),
        text=" ".join(text.split()),
        payer=payer,
        remittance=remittance,
    )


def _type_code(action: int, *, is_reversal: bool) -> TypeCode:
    if action == _CREDIT:
        return TypeCode.DEBIT_REVERSED if is_reversal else TypeCode.ACH_CREDIT
    if action == _RETURNED_CREDIT:
        return TypeCode.OUR_ACH_RETURNED
    if action == _RETURNED_DEBIT:
        return TypeCode.ACH_RETURN
    if action >= _FIRST_DEBIT and is_reversal:
        return TypeCode.ACH_REVERSAL
    return TypeCode.OTHER_DEBIT


def _settlement_date(header: Line) -> date:
    """Return the day on which a batch's money arrived.

    The payer asks for an effective date. The ACH operator adds the day of the year on which it settled, which is later
    if the payer asked for a holiday or sent the batch late.
    """
    effective = header.day(_EFFECTIVE_DATE, "%y%m%d")
    for days_later in range(_LATEST_SETTLEMENT + 1):
        day = effective + timedelta(days=days_later)
        if f"{day:%j}" == header.raw(_SETTLEMENT_DAY):
            return day
    return effective
