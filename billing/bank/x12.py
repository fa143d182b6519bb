"""Reading an X12 820, a payer's advice of a payment and of the bills that it is for. Needs no database.

X12 text is a run of segments, each a name and its elements. The first segment shows the marks that part them:

    ISA*...~                           the envelope, which IEA ends
      ST*820*0001~                     one payment, which SE ends
        BPR*C*1759.00*C*ACH*...~       its amount, method, bank account and date
        TRN*1*011000010000001~         its trace or check number
        N1*PR*THE PAYER~
        RMR*IV*ZAYO-000123**900.00~    one bill

An 820 comes as a file of its own, or inside an ACH payment. By itself it is advice, and not money.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.bank.fixed_lines import day_in, lines_or_one
from billing.bank.remittances import RemittanceLine, line_of
from billing.bank.transactions import Transaction, TypeCode
from common.errors import FileRefusal
from common.files import limits
from common.money import ZERO, total

START = re.compile(r"\s*(?:ISA([^\w\s])|ST([^\w\s])820\2)")
_ELEMENTS_IN_THE_ENVELOPE = 16
_PAYMENT_ADVICE = "820"
_CODES_BY_METHOD = {"CHK": TypeCode.CHECK_DEPOSIT, "FWT": TypeCode.WIRE, "FEW": TypeCode.WIRE, "SWT": TypeCode.WIRE}
_ACCOUNT_QUALIFIERS = ("11", "12")  # Of a REF segment that gives the payer's account number with us.
_AMOUNT = re.compile(r"[0-9]{1,12}(\.[0-9]{0,2}0*)?|\.[0-9]{1,2}")
_SIGNED_AMOUNT = re.compile(rf"-?({_AMOUNT.pattern})|")
_LONGEST_QUOTE = 40


@dataclass(frozen=True)
class Segment:
    """One segment. `segment[2]` is its second element, which is blank if it has none."""

    row: int
    name: str
    elements: list[str]

    def __getitem__(self, number: int) -> str:
        return self.elements[number - 1] if number <= len(self.elements) else ""


def segments_of(text: str) -> list[Segment]:
    """Return the segments of X12 text, or none if it does not start as X12 does.

    Line breaks are passed over, unless they are what ends each segment.
    """
    unbroken = text.replace("\n", "")
    start = START.match(unbroken)
    if not start:
        return []
    separator = start[1] or start[2]
    terminator = _terminator(unbroken.lstrip(), separator)
    segments = []
    row = 1
    for piece in text.split(terminator):
        blank_lines = piece[: len(piece) - len(piece.lstrip())].count("\n")
        name, *elements = (element.strip() for element in piece.replace("\n", "").split(separator))
        if name:
            segments.append(Segment(row + blank_lines, name, elements))
        row += (piece + terminator).count("\n")
    return segments


def _terminator(unbroken: str, separator: str) -> str:
    """Return the mark that ends a segment. It follows the envelope's last element, which is one character."""
    if unbroken.startswith("ISA"):
        last_element = unbroken.split(separator, _ELEMENTS_IN_THE_ENVELOPE)[-1]
        mark = last_element[1:2]
    else:
        mark = re.sub(rf"[\w {re.escape(separator)}]", "", unbroken.partition("BPR")[0])[:1]
    return mark if mark.strip() and not mark.isalnum() else "\n"


def remittance_of(segments: list[Segment]) -> tuple[RemittanceLine, ...]:
    return tuple(line_of(segment.elements) for segment in segments if segment.name == "RMR")


def payer_of(segments: list[Segment]) -> str:
    return next((segment[2] for segment in segments if segment.name == "N1" and segment[1] == "PR"), "")


def notes_of(segments: list[Segment]) -> list[str]:
    """Return what else may say whose payment it is: trace and account numbers, and free text."""
    notes = []
    for segment in segments:
        if segment.name == "TRN":
            notes.append(f"TRACE {segment[2]}")
        elif segment.name == "REF" and segment[1] in _ACCOUNT_QUALIFIERS:
            notes.append(f"ACCOUNT {segment[2]}")
        elif segment.name == "NTE":
            notes.append(segment[2])
    return list(dict.fromkeys(notes))


def read_advice(name: str, content: bytes) -> list[Transaction]:
    """Return a transaction for each payment that the file advises. A file that is malformed is refused whole."""
    segments = segments_of("".join(lines_or_one(name, content)))
    if not segments:
        raise FileRefusal(name, "this is not an X12 file, which starts with ISA", row=1)
    transactions = [_transaction(name, advice) for advice in _advices(name, segments)]
    if segments[0].name == "ISA" and segments[-1].name != "IEA":
        raise FileRefusal(name, "the file does not end with IEA, so it has been cut short", row=segments[-1].row)
    if not transactions:
        raise FileRefusal(name, "this X12 file has no 820, which is the advice of a payment")
    limits.check_extent(name, segments[-1].row, rows=len(transactions))
    return transactions


@dataclass(frozen=True)
class _Advice:
    """The segments of one 820, with what its envelope says."""

    segments: list[Segment]
    is_test: bool
    sent: str

    def first(self, name: str) -> Segment:
        """Return the first segment with this name, or else one with no elements."""
        absent = Segment(self.segments[0].row, name, elements=[])
        return next((segment for segment in self.segments if segment.name == name), absent)


def _advices(name: str, segments: list[Segment]) -> Iterator[_Advice]:
    """Yield each 820. Other kinds of document, such as acknowledgments, are passed over."""
    is_test = False
    sent = ""
    document: list[Segment] = []
    for segment in segments:
        if document and segment.name in ("ST", "GE", "IEA"):
            raise FileRefusal(name, f"SE should come here, not {segment.name}", row=segment.row)
        if document or segment.name == "ST":
            document.append(segment)
        elif segment.name == "ISA":
            is_test = segment[15] == "T"
        elif segment.name == "GS":
            sent = segment[4]
        elif segment.name not in ("GE", "IEA", "TA1"):
            raise FileRefusal(name, f"ST should come here, not {segment.name[:_LONGEST_QUOTE]!r}", row=segment.row)
        if segment.name == "SE":
            if document[0][1] == _PAYMENT_ADVICE:
                yield _Advice(document, is_test=is_test, sent=sent)
            document = []
    if document:
        raise FileRefusal(name, "the file ends before SE, so it has been cut short", row=document[-1].row)


def _transaction(name: str, advice: _Advice) -> Transaction:
    payment = advice.first("BPR")
    _check_amounts(name, advice)
    remittance = remittance_of(advice.segments)
    # An advice that is sent apart from its payment may leave the amount at zero.
    amount = Decimal(payment[2]) or max(total(line.paid for line in remittance if line.paid), ZERO)
    code = _CODES_BY_METHOD.get(payment[4], TypeCode.ACH_CREDIT)
    if payment[3] == "D":
        code = TypeCode.OTHER_DEBIT
    is_prenotification = payment[1] == "P"
    payer = payer_of(advice.segments)
    return Transaction(
        row=advice.segments[0].row,
        bank_account=payment[15],
        currency=advice.first("CUR")[2].upper() or "USD",
        day=_day_of(name, advice),
        is_live=not (advice.is_test or is_prenotification),
        code=code,
        amount=amount.quantize(Decimal("0.01")),
        bank_reference="",
        customer_reference=advice.first("TRN")[2],
        text=" ".join([payer, *notes_of(advice.segments)]).strip(),
        payer=payer,
        remittance=remittance,
    )


def _check_amounts(name: str, advice: _Advice) -> None:
    """Refuse an advice if the amount of its payment, or any of a bill, is not a plain number."""
    places = [(advice.first("BPR"), 2, _AMOUNT)]
    for segment in advice.segments:
        if segment.name == "RMR":
            places += [(segment, 4, _SIGNED_AMOUNT), (segment, 5, _SIGNED_AMOUNT)]
    for segment, number, pattern in places:
        if not pattern.fullmatch(segment[number]):
            cause = f"{segment[number][:_LONGEST_QUOTE]!r} is not an amount like 1234.50"
            raise FileRefusal(name, cause, row=segment.row, column=f"{segment.name}{number:02}")


def _day_of(name: str, advice: _Advice) -> date:
    """Return the day on which the payment is to arrive, or else the day on which the advice was written."""
    payment = advice.first("BPR")
    text = payment[16] or advice.sent or advice.first("DTM")[2]
    date_format = {len("YYMMDD"): "%y%m%d", len("CCYYMMDD"): "%Y%m%d"}.get(len(text))
    day = day_in(text, date_format) if date_format else None
    if day is None:
        cause = f"{text[:_LONGEST_QUOTE]!r} is not a date like 20260131"
        raise FileRefusal(name, cause, row=payment.row, column="BPR16")
    return day
