"""This morning's bank statement, which waits for the clerk."""

from datetime import date
from typing import NamedTuple

from billing.bank.statements import import_statement
from billing.ledger.models import Invoice

# Type codes of BAI2, the file format of US bank statements.
_ACH_CREDIT = 165
_LOCKBOX_DEPOSIT = 115
_INTEREST = 354


class _Credit(NamedTuple):
    type_code: int
    cents: int
    text: str


def import_latest_statement(today: date) -> str:
    """Import a statement of three credits, and return a line about it.

    One payer names its invoice, one names nothing, and the bank adds its interest.
    """
    named_bill = _latest_bill("MT-5001")
    unnamed_bill = _latest_bill("MT-1002")
    credits = [
        _Credit(_ACH_CREDIT, cents=int(named_bill.new_charges * 100), text=f"ACH CREDIT RMR*IV*{named_bill.number}"),
        _Credit(_LOCKBOX_DEPOSIT, cents=int(unnamed_bill.new_charges * 100), text="LOCKBOX DEPOSIT"),
        _Credit(_INTEREST, cents=1218, text="INTEREST"),
    ]
    file, _ = import_statement(f"bank-{today}.bai2", _statement(credits, today).encode())
    return f"{file}: {file.counts}"


def _latest_bill(ban: str) -> Invoice:
    return Invoice.objects.issued().filter(account__ban=ban)[0]


def _statement(credits: list[_Credit], today: date) -> str:
    """Return the text of a BAI2 file. Its trailers count their records, and those counts assume three credits."""
    day = f"{today:%y%m%d}"
    control_total = sum(credit.cents for credit in credits)
    headers = [  # Of the file, the group and the account.
        f"01,BANK,SAMPLE,{day},0600,1,,,2/",
        f"02,SAMPLE,BANK,1,{day},,USD,2/",
        "03,5550100,USD/",
    ]
    details = [f"16,{code},{cents},Z,{day}{code},,{text}" for code, cents, text in credits]
    trailers = [  # Of the account, the group and the file.
        f"49,{control_total},5/",
        f"98,{control_total},1,7/",
        f"99,{control_total},1,9/",
    ]
    return "\n".join(headers + details + trailers)
