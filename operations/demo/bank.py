"""This morning's bank statement, which waits for the clerk."""

from datetime import date

from billing.bank.statements import import_statement
from billing.ledger.models import Invoice


def import_latest_statement(today: date) -> str:
    """One payer names its invoice, one names nothing, and the bank adds its interest."""
    named, nameless = (Invoice.objects.issued().filter(account__ban=ban)[0] for ban in ("MT-5001", "MT-1002"))
    credits = [
        (165, int(named.new_charges * 100), f"ACH CREDIT RMR*IV*{named.number}"),
        (115, int(nameless.new_charges * 100), "LOCKBOX DEPOSIT"),
        (354, 1218, "INTEREST"),
    ]
    day, control_total = f"{today:%y%m%d}", sum(cents for _, cents, _ in credits)
    records = [
        f"01,BANK,SAMPLE,{day},0600,1,,,2/",
        f"02,SAMPLE,BANK,1,{day},,USD,2/",
        "03,5550100,USD/",
        *(f"16,{code},{cents},Z,{day}{code},,{text}" for code, cents, text in credits),
        f"49,{control_total},5/",
        f"98,{control_total},1,7/",
        f"99,{control_total},1,9/",
    ]
    file, _ = import_statement(f"bank-{today}.bai2", "\n".join(records).encode())
    return f"{file}: {file.counts}"
