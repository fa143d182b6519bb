"""Reading a bank's CSV file or workbook by its profile. Needs no database.

Banks show money going out in three ways: as a negative amount, in a column of its own, or by a word in another column.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeVar

from billing.bank.fixed_lines import day_in
from billing.bank.profile_settings import Settings, listed
from billing.bank.transactions import LARGEST_AMOUNT, Transaction, TypeCode
from billing.bank.wording import has_phrase
from common.errors import FileRefusal
from common.files import cells
from common.files.conventions import DAY_MAY_BE_FIRST
from common.files.tables import Table, check_header, column_name, read_table
from common.money import ZERO

Value = TypeVar("Value")

_ONE_COLUMN = ("date", "amount", "debit", "bank_account", "bank_reference", "check_number", "payer", "currency")
_ANY_COLUMNS = ("invoice", "memo", "direction")  # Each of these is read from all of its headings that the file has.
_DESCRIPTIONS = ("payer", "invoice", "memo")
_CODES_BY_METHOD = {"check": TypeCode.CHECK_DEPOSIT, "ach": TypeCode.ACH_CREDIT, "wire": TypeCode.WIRE}
_METHODS_BY_WORD = {"ACH": "ach", "WIRE": "wire", "LOCKBOX": "check", "CHECK": "check"}


def columns_known(name: str, content: bytes, settings: Settings) -> int:
    """Return how many of the file's columns the profile names, or 0 if it lacks a date, an amount or a description."""
    table = _table(name, content, settings)
    found = _columns_found(table, settings)
    if not (found["date"] and found["amount"] and any(found[setting] for setting in _DESCRIPTIONS)):
        return 0
    return sum(len(columns) for columns in found.values())


def read_bank_table(name: str, content: bytes, settings: Settings) -> list[Transaction]:
    """Return a transaction for each row, in order. A file with a row that cannot be read is refused whole."""
    table = _table(name, content, settings)
    check_header(name, table.header_row, table.columns, known=set(_headings(settings)) & set(table.columns))
    found = _columns_found(table, settings)
    for setting in ("date", "amount"):
        if not found[setting]:
            cause = f"no column is headed {' or '.join(listed(getattr(settings, setting)))}, as {settings.code} expects"
            raise FileRefusal(name, cause, row=table.header_row)
    return [_transaction(_Row(name, number, row, found), settings) for number, row in table.rows.items()]


def remarks_on(name: str, content: bytes, settings: Settings) -> tuple[str, ...]:
    """Return what was guessed or passed over in the file. Its dates are no guess if the profile has their format."""
    remarks = _table(name, content, settings).remarks
    return tuple(each for each in remarks if not (settings.date_format and each.startswith(DAY_MAY_BE_FIRST)))


def _headings(settings: Settings) -> list[str]:
    settings_of_columns = (getattr(settings, setting) for setting in _ONE_COLUMN + _ANY_COLUMNS)
    return [column_name(heading) for setting in settings_of_columns for heading in listed(setting)]


def _table(name: str, content: bytes, settings: Settings) -> Table:
    return read_table(name, content, header_has=_headings(settings))


def _columns_found(table: Table, settings: Settings) -> dict[str, list[str]]:
    """Return the file's columns for each setting. Where only one is read, it is the first that the profile lists."""
    found = {}
    for setting in _ONE_COLUMN + _ANY_COLUMNS:
        headings = map(column_name, listed(getattr(settings, setting)))
        columns = [heading for heading in headings if heading in table.columns]
        found[setting] = columns[:1] if setting in _ONE_COLUMN else columns
    return found


@dataclass(frozen=True)
class _Row:
    file: str
    number: int
    cells: dict[str, str]
    columns: dict[str, list[str]]

    def text(self, setting: str) -> str:
        return " ".join(" ".join(self.cells[column] for column in self.columns[setting]).split())

    def read(self, setting: str, reader: Callable[[str], Value]) -> Value:
        """Return what the reader makes of a setting's cell, or refuse the file with the reader's cause."""
        text = self.text(setting)
        try:
            cells.check_is_intact(text)
            return reader(text)
        except ValueError as error:
            raise self.refusal(str(error), setting) from None

    def refusal(self, cause: str, setting: str) -> FileRefusal:
        return FileRefusal(self.file, cause, row=self.number, column=self.columns[setting][0])


def _transaction(row: _Row, settings: Settings) -> Transaction:
    amount = _signed_amount(row, settings)
    invoices = row.read("invoice", str)
    notes = [row.text("payer"), f"INVOICE {invoices}" if invoices else "", row.text("memo")]
    text = "\n".join(filter(None, notes))
    check_number = row.read("check_number", _reference)
    wording = f"{row.text('direction')} {row.text('memo')}"
    if amount > 0:
        code = _CODES_BY_METHOD[_method(wording, check_number=check_number, usual=settings.method)]
    elif any(has_phrase(wording, phrase) for phrase in listed(settings.return_words)):
        code = TypeCode.RETURNED_CHECK
    else:
        code = TypeCode.OTHER_DEBIT
    return Transaction(
        row=row.number,
        bank_account=row.read("bank_account", _reference),
        currency=row.text("currency").upper() or "USD",
        day=row.read("date", lambda text: _day(text, settings.date_format)),
        is_live=True,
        code=code,
        amount=abs(amount),
        bank_reference=row.read("bank_reference", _reference),
        customer_reference=check_number,
        text=text,
        payer=row.text("payer"),
    )


def _signed_amount(row: _Row, settings: Settings) -> Decimal:
    """Return the money that came in, or as a negative amount the money that went out."""
    amount = row.read("amount", lambda text: _money(text, is_in_cents=settings.is_in_cents))
    debit = row.read("debit", lambda text: _money(text, is_in_cents=settings.is_in_cents))
    if amount and debit:
        raise row.refusal("the row has both a credit and a debit", "debit")
    is_blank = not (row.text("amount") or row.text("debit"))
    if is_blank and not has_phrase(row.text("memo"), "balance"):
        raise row.refusal("an amount is needed", "amount")
    is_called_a_debit = any(has_phrase(row.text("direction"), word) for word in listed(settings.debit_words))
    if debit or is_called_a_debit or _is_called_a_return(row, settings):
        return -abs(debit or amount)
    return amount


def _is_called_a_return(row: _Row, settings: Settings) -> bool:
    """Return whether a row's type alone marks it as going out, as "Returned item" does where amounts have no sign."""
    kind = row.text("direction")
    is_called_a_credit = bool(row.columns["debit"]) or has_phrase(kind, "credit") or has_phrase(kind, "CR")
    return not is_called_a_credit and any(has_phrase(kind, word) for word in listed(settings.return_words))


def _money(text: str, *, is_in_cents: bool) -> Decimal:
    if not text:
        return ZERO
    signed = f"-{text[:-1]}" if text.endswith("-") else text.removeprefix("+")  # Some banks put the sign last.
    amount = cells.read_amount(signed)
    if is_in_cents:
        amount = amount.scaleb(-2)
    if abs(amount) >= LARGEST_AMOUNT or amount != round(amount, 2):
        raise ValueError(f"{text!r} is not an amount in dollars and cents")
    return round(amount, 2)


def _reference(text: str) -> str:
    """Return a reference as it is whether or not a spreadsheet has taken it for a number."""
    number = re.fullmatch(r"0*([0-9]+)(\.0+)?", text)
    return number[1] if number else text


def _day(text: str, date_format: str) -> date:
    """Return the date in a cell, which may also have a time. A workbook's date cells have no format to follow."""
    if not date_format or re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        day_as_written = re.split(r"T(?=[0-9]{2}:)| +(?=[0-9]{1,2}:)", text)[0]
        return cells.read_date(day_as_written)
    day = day_in(text, date_format)
    if day is None:
        raise ValueError(f"{text!r} is not a date in the profile's format, {date_format}")
    return day


def _method(wording: str, *, check_number: str, usual: str) -> str:
    """Return how a credit was paid, going by the bank's words and then by whether it has a check number."""
    for word, method in _METHODS_BY_WORD.items():
        if has_phrase(wording, word):
            return method
    return "check" if check_number.strip("0") else usual
