"""Payments, and opening balances: the bills that were still open in a previous billing system."""

from datetime import date
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from api.base import Resource, deed, write
from api.fields import Code, Money, OnDay, Reason, RecordSerializer, by_code, day, questions, text
from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.models import Invoice, OpeningBalance, Payment
from common import clock
from common.money import ZERO
from common.permissions import Actor


def issued_invoice() -> Code:
    """Return a field that names an issued invoice or an opening balance by its number."""
    return Code(slug_field="number", queryset=Invoice.objects.posted())


# A bill that a payment is for, and how much of the payment goes to it.
NamedBill = questions("NamedBill", invoice=issued_invoice(), amount=Money())
NewPayment = questions(
    "NewPayment",
    account=by_code(Account),
    reference=text(max_length=60),
    date=day(),
    amount=Money(),
    method=serializers.ChoiceField(Payment.Method.choices, default="ach"),
    bills=NamedBill(many=True, default=list),
)


def _by_invoice(named_bills: list[dict[str, Any]]) -> dict[Invoice, Decimal]:
    """Return the amount that is named for each invoice. Those for one that is named twice are added together."""
    amounts: dict[Invoice, Decimal] = {}
    for named_bill in named_bills:
        invoice = named_bill["invoice"]
        amounts[invoice] = amounts.get(invoice, ZERO) + named_bill["amount"]
    return amounts


class PaymentSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    named_bills = serializers.DictField(child=serializers.CharField(), help_text="Amounts by bill date.")

    class Meta:
        model = Payment
        fields = ("id", "account", "kind", "reference", "date", "amount", "method", "named_bills", "reverses", "note")


class Payments(Resource):
    queryset = Payment.objects.select_related("account").prefetch_related("directions")
    serializer_class = PaymentSerializer
    filterset_fields = {"account__ban": ["exact"], "reference": ["exact"], "kind": ["exact"], "date": ["gte", "lte"]}

    @write(payments.ENTER, NewPayment, status=201)
    def create(self, by: Actor, date: date, bills: list[dict[str, Any]], **details: Any) -> Payment:
        receipt = payments.Receipt(day=date, bills=_by_invoice(bills), **details)
        return payments.receive(receipt, today=clock.today(), by=by)

    @deed(payments.ENTER, questions("Reallocation", bills=NamedBill(many=True), reason=text()))
    def reallocate(self, payment: Payment, by: Actor, bills: list[dict[str, Any]], reason: str) -> None:
        payments.direct(payment, _by_invoice(bills), reason=reason, by=by)

    # The bank sent the payment back unpaid.
    @deed(payments.ENTER, OnDay)
    def returned(self, payment: Payment, by: Actor, day: date) -> Payment:
        """Replies with the entry that undoes it."""
        return payments.undo(payment, kind=Payment.Kind.RETURN, day=day, today=clock.today(), by=by)

    # The payment was entered in error.
    @deed(payments.ENTER, Reason)
    def void(self, payment: Payment, by: Actor, reason: str) -> Payment:
        """Replies with the entry that undoes it."""
        return payments.undo(payment, kind=Payment.Kind.VOID, day=payment.date, note=reason, today=clock.today(), by=by)


class OpeningBalanceSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    due_date = serializers.DateField(source="dates.due_date")
    amount = Money()
    late_charges = Money(source="late")

    class Meta:
        model = OpeningBalance
        fields = ("id", "account", "number", "bill_date", "due_date", "amount", "late_charges")


class OpeningBalances(Resource):
    queryset = OpeningBalance.objects.select_related("account").prefetch_related("date_changes")
    serializer_class = OpeningBalanceSerializer
    filterset_fields = ["account__ban", "number"]
