from datetime import date
from typing import Any

from django.db.models import QuerySet

from billing.accounts.models import Account
from billing.ledger import openings, payments
from billing.ledger.models import Charge, Invoice, OpeningBalance, Payment, PaymentDirection
from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, RecordFile, Values
from common.money import ZERO

FROM_A_FILE = "Changed in a payments file"  # The reason that a payment's page shows for such a change.


class ChargeFile(RecordFile):
    name = "charges"
    columns = ("reference", "account", "date", "element", "quantity", "rate", "description", "cancelled")
    key = ("reference",)
    attributes = {"cancelled": "is_cancelled"}
    read_element = staticmethod(str.lower)

    class Meta:
        model = Charge


class OpeningBalanceFile(EventFile):
    name = "opening_balances"
    columns = ("account", "invoice", "bill_date", "due_date", "amount", "late_charges")
    key = ("account", "invoice")
    attributes = {"invoice": "number", "amount": "new_charges", "late_charges": "late"}
    read_invoice = staticmethod(str.upper)

    class Meta:
        model = OpeningBalance

    def is_required(self, column: str) -> bool:
        return column not in ("due_date", "late_charges")

    def complete(self, values: Values) -> None:
        if values.get("late_charges", ZERO) is None:
            values["late_charges"] = ZERO
        if values.get("amount", ZERO) < 0 and "bill_date" in values and not values.get("due_date"):
            values["due_date"] = values["bill_date"]

    def filter_export(self, queryset: QuerySet[OpeningBalance], **_: Any) -> QuerySet[OpeningBalance]:
        return queryset.select_related("account").prefetch_related("date_changes")

    def dehydrate_due_date(self, opening: OpeningBalance) -> date | None:
        return opening.dates.due_date if opening.pk else None

    def for_delete(self, row: Any, instance: OpeningBalance) -> bool:
        return self.values.get("amount") == 0

    def delete_instance(self, instance: OpeningBalance, row: Any, **_: Any) -> None:
        openings.withdraw(instance, by=self.by)

    def apply(self, stored: OpeningBalance | None, values: Values) -> OpeningBalance:
        if not values["due_date"]:
            raise Refusal("a value is needed, except for a credit", field="due_date")
        given = {name: values[name] for name in ("account", "bill_date", "due_date", "amount")}
        old = openings.OldBill(number=values["invoice"], late=values["late_charges"] or ZERO, **given)
        return openings.bring_forward(old, today=self.today, by=self.by)


def issued_bill(account: Account, bill_date: date) -> Invoice:
    if invoice := account.invoices.posted().filter(bill_date=bill_date).first():
        return invoice
    raise Refusal(f"{account} has no issued bill dated {bill_date}", field="bill_date")


class PaymentFile(EventFile):
    name = "payments"
    columns = ("account", "reference", "date", "amount", "bill_date", "method", "returned")
    key = ("account", "reference")
    read_bill_date = read_returned = staticmethod(cells.read_date)

    class Meta:
        model = Payment

    def filter_export(self, queryset: QuerySet[Payment], **_: Any) -> QuerySet[Payment]:
        standing = queryset.filter(kind=Payment.Kind.PAYMENT).exclude(reversal__kind=Payment.Kind.VOID)
        return standing.select_related("account", "reversal").prefetch_related("directions")

    def get_instance(self, instance_loader: Any, row: Any) -> Payment | None:
        payment = payments.find_payment(self.values["account"], self.values["reference"])
        # Loading the file again does not bring back a payment that was voided, but a corrected row replaces it.
        if payment and payments.is_void(payment) and self.differs(payment, "date", "amount", "method"):
            return None
        return payment

    def differs(self, payment: Any, *columns: str) -> bool:
        """An old file still names the bill that a clerk has since moved the payment from. That is no news."""
        reallocations = payment.directions.filter(origin=PaymentDirection.Origin.REALLOCATION)
        moved_by_hand = reallocations.filter(made_by__isnull=False).exists()
        is_settled = moved_by_hand or payments.is_void(payment)
        return super().differs(payment, *(column for column in columns if column != "bill_date" or not is_settled))

    def dehydrate_bill_date(self, payment: Payment) -> date | None:
        named = payment.named_bills if payment.pk else {}
        return date.fromisoformat(next(iter(named))) if len(named) == 1 else None

    def dehydrate_returned(self, payment: Payment) -> date | None:
        undone = payment.undone_by
        return undone.date if undone and undone.kind == Payment.Kind.RETURN else None

    def apply(self, stored: Payment | None, values: Values) -> Payment:
        if stored and payments.is_void(stored) and stored.undone_by:
            raise Refusal(f"{stored} was voided. {stored.undone_by.note}", field="returned")
        account, amount = values["account"], values["amount"]
        bills = {issued_bill(account, values["bill_date"]): amount} if values["bill_date"] else {}
        named = {} if stored else bills  # Those of a payment on file are changed below.
        receipt = payments.Receipt(account, values["reference"], values["date"], amount, values["method"], named)
        payment = payments.receive(receipt, today=self.today, by=self.by)
        if stored and self.differs(stored, "bill_date"):
            payments.direct(payment, bills, by=self.by, reason=FROM_A_FILE, is_from_a_file=True)
        if values["returned"]:
            payments.undo(payment, kind=Payment.Kind.RETURN, day=values["returned"], today=self.today, by=self.by)
        elif payment.undone_by:
            raise Refusal(f"it was returned on {payment.undone_by.date}; a new try is a new payment", field="returned")
        return payment
