"""A bank profile's settings as plain values. A file keeps a copy, so that it can always be read as it was."""

import re
from dataclasses import dataclass

from billing.bank.fixed_lines import Field
from common.words import Word

_POSITIONS = re.compile(r"\s*([1-9][0-9]{0,3})\s*-\s*([1-9][0-9]{0,3})\s*")


class Shape(Word):
    TABLE = "table", "CSV or Excel"
    FIXED_WIDTH = "fixed_width", "Fixed positions, as in a lockbox file"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to read one bank's files. `BankProfile` says what each value means."""

    code: str
    shape: str = Shape.TABLE.value
    method: str = "check"
    date: str = ""
    date_format: str = ""
    amount: str = ""
    is_in_cents: bool = False
    bank_account: str = ""
    bank_reference: str = ""
    check_number: str = ""
    payer: str = ""
    invoice: str = ""
    memo: str = ""
    debit: str = ""
    direction: str = ""
    currency: str = ""
    debit_words: str = ""
    return_words: str = ""
    payment_line: str = ""
    memo_line: str = ""
    deposit_line: str = ""
    deposit_date: str = ""
    deposit_date_format: str = ""
    total_line: str = ""
    total: str = ""


def listed(setting: str) -> list[str]:
    """Return the headings or words in a setting that lists them with commas."""
    return [each.strip() for each in setting.split(",") if each.strip()]


def field_at(name: str, positions: str) -> Field | None:
    """Return the field at positions such as "8-17", or None if that is not how they are written."""
    found = _POSITIONS.fullmatch(positions)
    if not found or int(found[1]) > int(found[2]):
        return None
    return Field(name.replace("_", " "), first=int(found[1]), last=int(found[2]))
