"""Reading a file of fixed positions by its profile. Needs no database.

A lockbox is a post office box that a bank empties for us. Its file has a line for each check, and may have lines for
the date of a deposit, for a check's memo, and for a deposit's total. The start of a line says which it is.
"""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.bank.fixed_lines import Field, Line, lines_or_one
from billing.bank.profile_settings import Settings, field_at
from billing.bank.transactions import LARGEST_AMOUNT, Transaction, TypeCode
from common.errors import FileRefusal
from common.files import cells, limits
from common.money import ZERO, dollars

_CODES_BY_METHOD = {"check": TypeCode.LOCKBOX_CHECK, "ach": TypeCode.ACH_CREDIT, "wire": TypeCode.WIRE}
_USUAL_DATE_FORMAT = "%m%d%y"


def fits(name: str, content: bytes, settings: Settings) -> bool:
    """Return whether any line is a payment in this layout. One damaged line is then refused by its row."""
    for line in _lines(name, content):
        if line.text.startswith(settings.payment_line):
            try:
                _payment(line, settings, deposited=None)
            except FileRefusal:
                continue
            return True
    return False


def read_lockbox(name: str, content: bytes, settings: Settings) -> list[Transaction]:
    """Return every payment in the file, in order. A file that is malformed or does not add up is refused whole."""
    payments: list[Transaction] = []
    deposited: date | None = None
    open_deposit: Line | None = None
    since_the_last_total = ZERO
    for line in _lines(name, content):
        if _starts(line, settings.deposit_line):
            date_format = settings.deposit_date_format or _USUAL_DATE_FORMAT
            deposited = line.day(_field(settings, "deposit_date"), date_format)
            open_deposit = line
        elif _starts(line, settings.total_line):
            _check_total(line, settings, since_the_last_total)
            since_the_last_total = ZERO
            open_deposit = None
        elif _starts(line, settings.memo_line):
            if not payments:
                raise line.refusal("this memo comes before any payment")
            payments[-1] = _with_notes(payments[-1], line, settings)
        elif line.text.startswith(settings.payment_line):
            payments.append(_payment(line, settings, deposited=deposited))
            since_the_last_total += payments[-1].amount
        elif not line.text[0].isalnum():  # It may be a payment whose fields are out of place.
            raise line.refusal(f"a line starts with its type, and this one starts with {line.text[0]!r}")
    if open_deposit and settings.total_line:
        raise open_deposit.refusal("the file ends before this deposit's total, so it has been cut short")
    if not payments:
        raise FileRefusal(name, f"no line starts with {settings.payment_line!r}, as a payment does in {settings.code}")
    return payments


def _lines(name: str, content: bytes) -> list[Line]:
    numbered = enumerate(lines_or_one(name, content), 1)
    lines = [Line(name, row, text.rstrip("\n")) for row, text in numbered if text.strip()]
    limits.check_extent(name, len(lines), rows=len(lines))
    return lines


def _starts(line: Line, mark: str) -> bool:
    """Return whether the profile has this kind of line, and the line is one."""
    return bool(mark) and line.text.startswith(mark)


def _field(settings: Settings, name: str) -> Field:
    """Return the field that a setting places. One that is left blank has no characters."""
    return field_at(name, getattr(settings, name)) or Field(name, first=1, last=0)


def _payment(line: Line, settings: Settings, *, deposited: date | None) -> Transaction:
    """Return a payment, dated by its deposit if the file has one. The date on a check is only when it was written."""
    payer = line.words(_field(settings, "payer"))
    payment = Transaction(
        row=line.row,
        bank_account=line.words(_field(settings, "bank_account")),
        currency="USD",
        day=deposited or line.day(_field(settings, "date"), settings.date_format or _USUAL_DATE_FORMAT),
        is_live=True,
        code=_CODES_BY_METHOD[settings.method],
        amount=_amount(line, _field(settings, "amount"), is_in_cents=settings.is_in_cents),
        bank_reference=line.words(_field(settings, "bank_reference")),
        customer_reference=re.sub(r"^0+", "", line.words(_field(settings, "check_number"))),
        text=payer,
        payer=payer,
    )
    return payment if settings.memo_line else _with_notes(payment, line, settings)


def _with_notes(payment: Transaction, line: Line, settings: Settings) -> Transaction:
    """Return the payment with the invoice number and the memo that this line has."""
    invoice = line.words(_field(settings, "invoice"))
    notes = [payment.text, f"INVOICE {invoice}" if invoice else "", line.words(_field(settings, "memo"))]
    return replace(payment, text="\n".join(filter(None, notes)))


def _amount(line: Line, field: Field, *, is_in_cents: bool) -> Decimal:
    if is_in_cents:
        return Decimal(line.number(field)).scaleb(-2)
    try:
        amount = cells.read_amount(line.words(field))
    except ValueError as error:
        raise line.refusal(str(error), field) from None
    if not 0 <= amount < LARGEST_AMOUNT or amount != round(amount, 2):
        raise line.refusal(f"{amount} is not a payment in dollars and cents", field)
    return round(amount, 2)


def _check_total(line: Line, settings: Settings, added: Decimal) -> None:
    field = _field(settings, "total")
    stated = _amount(line, field, is_in_cents=settings.is_in_cents)
    if stated != added:
        cause = f"the total is {dollars(stated)}, but the payments above it come to {dollars(added)}"
        raise line.refusal(f"{cause}; ask the bank for it again", field)
