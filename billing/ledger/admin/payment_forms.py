from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from billing.accounts.models import Account
from billing.ledger.admin.applications import application_grid
from billing.ledger.models import Payment
from billing.ledger.payees import named_by
from billing.ledger.payments import Receipt
from common.admin.forms import AmountField, DayField, ReasonForm, StepForm
from common.blocks import Block
from common.errors import FileRefusal, Refusal
from common.files import cells
from common.files.limits import read_whole
from common.files.tables import Table, check_header, read_table
from common.money import dollars

BATCH_ROWS = 15
BILLS_OFFERED = 24
BATCH_COLUMNS = ("reference", "paying", "amount")


def receipt_for(paying: str, reference: str, amount: Decimal | None, day: date, method: str) -> Receipt:
    """`paying` is an invoice's number, or else an account's."""
    if not (paying and reference and amount):
        raise Refusal("a reference, an invoice or account, and an amount are all needed")
    if len(reference) > 60 or amount < 0 or amount * 100 % 1:
        raise Refusal("a reference has up to 60 characters, and an amount is dollars and cents above zero")
    account, invoice = named_by(paying)
    return Receipt(account, reference, day, amount, method, {invoice: amount} if invoice else {})


class PaymentForm(StepForm):
    paying = forms.CharField(label="Invoice or account", help_text="An account's payment goes to its oldest bills.")
    reference = forms.CharField(max_length=60, help_text="The check or transfer number.")
    amount = AmountField()
    date = DayField(label="Received")
    method = forms.ChoiceField(choices=Payment.Method.choices, initial="ach")


class BatchForm(StepForm):
    reference = forms.CharField(max_length=60, label="Batch", help_text="Such as the deposit slip's number.")
    date = DayField(label="Received")
    method = forms.ChoiceField(choices=Payment.Method.choices)
    control_total = AmountField()
    file = forms.FileField(required=False, help_text=f"For a long batch: a file of {', '.join(BATCH_COLUMNS)}.")

    def prepare(self) -> None:
        for row in range(1, BATCH_ROWS + 1):
            self.fields[f"reference__{row}"] = forms.CharField(required=False, max_length=60, label="Reference")
            self.fields[f"paying__{row}"] = forms.CharField(required=False, label="Invoice or account")
            self.fields[f"amount__{row}"] = AmountField(required=False, label="Amount")

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        rows, file, receipts = self.take_grid(), self.cleaned_data.pop("file"), []
        common = {"day": self.cleaned_data["date"], "method": self.cleaned_data["method"]}
        for number, row in rows.items():
            try:
                receipts.append(receipt_for(**row, **common))
            except Refusal as refusal:
                self.add_error(f"paying__{number}", str(refusal))
        remarks: list[str] = []
        if file:
            try:
                table = read_table(file.name, read_whole(file.name, file), header_has=BATCH_COLUMNS, amounts=["amount"])
                receipts += _read_batch(table, common)
                remarks = table.remarks_for(BATCH_COLUMNS)
            except Refusal as refusal:
                self.add_error("file", str(refusal))
        return self.cleaned_data | {"receipts": receipts, "remarks": remarks}


def _read_batch(table: Table, common: dict[str, Any]) -> Iterable[Receipt]:
    name = table.name
    check_header(name, table.header_row, table.columns, BATCH_COLUMNS)
    for column in BATCH_COLUMNS:
        if column not in table.columns:
            raise FileRefusal(name, "the header lacks this column", row=table.header_row, column=column)
    for number, row in table.rows.items():
        try:
            for column in BATCH_COLUMNS:
                cells.check_is_intact(row[column])
            yield receipt_for(row["paying"], row["reference"], cells.read_amount(row["amount"]), **common)
        except (Refusal, ValueError) as fault:
            raise FileRefusal(name, str(fault), row=number) from None


class ReallocationForm(ReasonForm):
    def prepare(self) -> None:
        named, bills = self.row.named_bills, self.row.account.invoices.posted().filter(bill_date__lte=self.row.date)
        self.bills = {
            f"bill_{bill.pk}": bill
            for index, bill in enumerate(bills)
            if index < BILLS_OFFERED or bill.bill_date.isoformat() in named
        }
        for name, bill in self.bills.items():
            label = f"{bill}, {bill.bill_date}, {dollars(bill.new_charges)}"
            self.fields[name] = AmountField(required=False, label=label, initial=named.get(bill.bill_date.isoformat()))
        self.order_fields([*self.bills, "reason"])

    def preview(self) -> Iterable[Block]:
        return [application_grid(self.row)]

    def clean(self) -> dict[str, Any]:
        amounts = {bill: self.cleaned_data.pop(name, None) for name, bill in self.bills.items()}
        return self.cleaned_data | {"bills": {bill: amount for bill, amount in amounts.items() if amount}}


class ReturnForm(ReasonForm):
    returned = DayField()
    field_order = ["returned"]


class MoveForm(ReasonForm):
    account = forms.ModelChoiceField(Account.objects.all())
    field_order = ["account"]
