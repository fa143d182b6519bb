"""What every reader of bank files gives, whatever the layout. Needs no database."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import IntEnum

from billing.bank.remittances import RemittanceLine
from common.words import Word

# The layouts that are built in. A profile's code names any other.
BAI2 = "bai2"
NACHA = "nacha"
X12 = "x12"
BUILT_IN = (BAI2, NACHA, X12)

LARGEST_AMOUNT = Decimal(10) ** 12


class TypeCode(IntEnum):
    """The type codes of BAI2 that the other readers give their transactions."""

    LOCKBOX_CHECK = 116
    ACH_CREDIT = 165
    OUR_ACH_RETURNED = 168
    CHECK_DEPOSIT = 175
    WIRE = 195
    DEBIT_REVERSED = 252
    RETURNED_CHECK = 555
    ACH_RETURN = 557
    ACH_REVERSAL = 558
    OTHER_DEBIT = 699


@dataclass(frozen=True)
class Transaction:
    """One movement of money, with what the headers above it say about it. `code` is its BAI2 type code."""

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
    payer: str = ""  # The payer's name, where the layout has a field for it.
    remittance: tuple[RemittanceLine, ...] = ()  # Where the layout has it apart from the text.


class Action(Word):
    """What a statement does to all that the bank has said before about an account and a day."""

    UPDATE = "update"  # Adds to it.
    DELETION = "deletion"
    CORRECTION = "correction"  # Replaces it.


@dataclass(frozen=True)
class Section:
    """What one group of a statement says about one bank account on one day."""

    bank_account: str
    day: date
    action: Action
    is_interim: bool  # Sent during the day. The final statement repeats it.
    created: str  # When the bank wrote the file, as YYMMDDHHMM, which sorts in order of time.
    transactions: list[Transaction] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    """All of a file. Only a BAI2 statement has sections."""

    layout: str
    transactions: list[Transaction]
    sections: list[Section] = field(default_factory=list)
    remarks: tuple[str, ...] = ()  # What was guessed or passed over in a table.
