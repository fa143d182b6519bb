from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms

from billing.bank import matches
from billing.bank.models import BankItem
from common.admin.forms import AmountField, StepForm
from common.admin.links import link_to
from common.blocks import Block, Facts, Figure, Grid, total_row
from common.money import dollars, total

SPARE_ROWS = 3
MOST_AT_ONCE = 200


def proposal_of(item: BankItem) -> str:
    return f"{item.returns} of {item.returns.account}" if item.returns else ", ".join(item.shares)


def facts_of(item: BankItem) -> Facts:
    facts = {
        "Amount": dollars(item.amount),
        "Date": item.date,
        "Description": item.text,
        "Bank's reference": item.bank_reference,
        "Payer's reference": item.customer_reference,
        "From": link_to(item.file, f"{item.file}, row {item.row}, type {item.code}"),
    }
    return Facts("", facts | ({"Match": item.basis, "Proposed": proposal_of(item)} if item.is_waiting else {}))


class ItemForm(StepForm):
    def preview(self) -> list[Block]:
        return [facts_of(self.row)]


class CreditForm(ItemForm):
    def prepare(self) -> None:
        proposed = list(self.row.shares.items()) or [("", self.row.amount)]
        for row, (paying, amount) in enumerate(proposed + [("", None)] * SPARE_ROWS, 1):
            self.fields[f"paying__{row}"] = forms.CharField(required=False, label="Invoice or account", initial=paying)
            self.fields[f"amount__{row}"] = AmountField(required=False, label="Amount", initial=amount)

    def clean(self) -> dict[str, Any]:
        shares: dict[str, Decimal] = defaultdict(Decimal)
        for number, row in self.take_grid().items() if not self.errors else ():
            if row["paying"] and row["amount"]:
                shares[row["paying"]] += row["amount"]
            else:
                self.add_error(f"paying__{number}", "Give both an invoice or account and an amount.")
        return {"shares": shares}


class PaymentField(forms.ModelChoiceField):
    def label_from_instance(self, payment: Any) -> str:
        return f"{payment} of {payment.account}, {payment.date}"


class ReturnForm(ItemForm):
    def prepare(self) -> None:
        self.fields["payment"] = PaymentField(matches.returnable(self.row), initial=self.row.returns)


class EnteredForm(ItemForm):
    def prepare(self) -> None:
        candidates = matches.entered_by_hand(self.row)
        self.fields["payment"] = PaymentField(candidates, initial=candidates.first())


class FirmMatchesForm(StepForm):
    # The items on show, so that a statement which arrives in the meantime is not confirmed unseen.
    items = forms.RegexField(r"^[0-9]{1,18}( [0-9]{1,18})*$", required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        firm = BankItem.objects.filter(status=BankItem.Status.WAITING, is_firm=True)
        self.firm = list(firm.order_by("date", "pk")[:MOST_AT_ONCE])
        self.fields["items"].initial = " ".join(str(item.pk) for item in self.firm)

    def preview(self) -> list[Block]:
        rows = [
            [item.date, link_to(item, item.text or item.reference), proposal_of(item), dollars(item.amount)]
            for item in self.firm
        ]
        amount = total_row("Total", "", "", dollars(total(item.amount for item in self.firm)))
        columns = ["Date", "Description", "For", Figure("Amount")]
        return [Grid("", columns, [*rows, amount] if rows else [], when_empty="No credit has a firm match.")]

    def clean_items(self) -> list[int]:
        return list(map(int, self.cleaned_data["items"].split()))
