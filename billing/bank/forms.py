"""The forms on which a clerk confirms bank items, and what they show of each item."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms

from billing.bank import firm_matches, hand_entries, matches
from billing.bank.entered import shares_in_the_books
from billing.bank.models import BankItem, BankProfile
from billing.bank.transactions import BAI2
from billing.ledger.models import Payment
from common.admin.forms import AmountField, FileForm, StepForm
from common.admin.links import link_to
from common.blocks import Block, Facts, Figure, Grid, Row, total_row
from common.money import dollars, total

SPARE_ROWS = 3  # Blank rows under a proposal, for spreading a credit further.
MOST_AT_ONCE = 200  # Firm matches on one form.


def proposal_of(item: BankItem) -> str:
    """Return what the item seems to be for: the payment that it returns, or the invoices and accounts that it pays."""
    if item.same_as_id or item.status == BankItem.Status.RETRACTED:
        return ""
    if item.returns:
        return f"{item.returns} of {item.returns.account}"
    return ", ".join(item.shares)


def facts_of(item: BankItem) -> Facts:
    """Return what the statement says about the item and, while it waits, our proposal."""
    facts = {
        "Amount": dollars(item.amount),
        "Date": item.date,
        "Payer": item.payer,
        "Description": item.text,
        "Bank's reference": item.bank_reference,
        "Payer's reference": item.customer_reference,
        "From": link_to(item.file, source_of(item)),
        "Same money as": link_to(item.same_as, source_of(item.same_as) if item.same_as else None),
        "Takes back": link_to(item.takes_back),
    }
    if item.is_waiting:
        facts["Match"] = item.basis
        facts["Proposed"] = proposal_of(item)
    return Facts("", facts)


def source_of(item: BankItem) -> str:
    """Return where the item is from. A take-back is in no row, and only BAI2 has type codes of its own."""
    if item.takes_back_id:
        return str(item.file)
    type_code = f", type {item.code}" if item.layout == BAI2 else ""
    return f"{item.file}, row {item.row}{type_code}"


def remittance_of(item: BankItem) -> Grid:
    """Return what the payer says that the money is for."""
    rows = []
    for line in item.remitted:
        amounts = ("" if amount is None else dollars(amount) for amount in (line.invoiced, line.paid))
        rows.append([line.number, *amounts])
    return Grid("The payer's remittance", ["Invoice", Figure("Invoiced"), Figure("Paid")], rows)


class UploadForm(FileForm):
    """Asks for a bank file, and for its profile in case two fit it."""

    profile = forms.ModelChoiceField(BankProfile.objects.all(), required=False, empty_label="Tell from the file")


class ItemForm(StepForm):
    """A form about one bank item, which shows the item above its questions."""

    def preview(self) -> list[Block]:
        return [facts_of(self.row), remittance_of(self.row)]


class CreditForm(ItemForm):
    """Asks how much of a credit goes to each invoice or account, in a table that starts out as the proposal."""

    def prepare(self) -> None:
        proposed_rows = list(self.row.shares.items())
        if not proposed_rows:
            proposed_rows = [("", self.row.amount)]
        spare_rows = [("", None)] * SPARE_ROWS
        for row, (paying, amount) in enumerate(proposed_rows + spare_rows, 1):
            self.fields[f"paying__{row}"] = forms.CharField(required=False, label="Invoice or account", initial=paying)
            self.fields[f"amount__{row}"] = AmountField(required=False, label="Amount", initial=amount)

    def clean(self) -> dict[str, Any]:
        """Return the table as one answer, `shares`: the amounts added up by invoice or account number."""
        shares: dict[str, Decimal] = defaultdict(Decimal)
        if self.errors:
            return {"shares": shares}
        for row, answers in self.take_grid().items():
            if answers["paying"] and answers["amount"]:
                shares[answers["paying"]] += answers["amount"]
            else:
                self.add_error(f"paying__{row}", "Give both an invoice or account and an amount.")
        return {"shares": shares}


class PaymentField(forms.ModelChoiceField):
    """A choice among payments, each shown with its account and date."""

    def label_from_instance(self, payment: Payment) -> str:
        return f"{payment} of {payment.account}, {payment.date}"


class EntryField(forms.ModelChoiceField):
    """A choice among entries that were made by hand, each of which is stood for by its first payment."""

    def __init__(self, entries: list[hand_entries.Entry]) -> None:
        self._entries = {entry[0]: entry for entry in reversed(entries)}
        firsts = Payment.objects.filter(pk__in=[payment.pk for payment in self._entries])
        super().__init__(firsts, initial=entries[0][0] if entries else None)

    def label_from_instance(self, payment: Payment) -> str:
        return f"{hand_entries.described(self._entries[payment])}, {payment.date}"


class ItemField(forms.ModelChoiceField):
    """A choice among bank items, each shown with its file and status."""

    def label_from_instance(self, item: BankItem) -> str:
        return f"{source_of(item)}, {item.date}, {item.status}: {item.text}"


class ReturnForm(ItemForm):
    """Asks which payment a returned item undoes."""

    def prepare(self) -> None:
        self.fields["payment"] = PaymentField(matches.returnable(self.row), initial=self.row.returns)


class EnteredForm(ItemForm):
    """Asks which payment or return on file is the same money as an item. The likeliest is chosen at first."""

    def prepare(self) -> None:
        entries = hand_entries.entries_like(self.row)
        self.fields["payment"] = EntryField(entries)


class RepeatForm(ItemForm):
    """Asks which item of another file is the same money."""

    def prepare(self) -> None:
        ids = [other.pk for other in matches.lookalikes(self.row)]
        self.fields["other"] = ItemField(BankItem.objects.filter(pk__in=ids), initial=ids[0] if ids else None)
        self.fields["other"].label = "The other item"


class SplitForm(ItemForm):
    """Shows how a credit is split in the books, beside how its remittance splits it."""

    def preview(self) -> list[Block]:
        rows = ([number, dollars(share)] for number, share in shares_in_the_books(self.row).items())
        return [*super().preview(), Grid("In the books", ["Invoice or account", Figure("Paid")], rows)]


class FirmMatchesForm(StepForm):
    """Lists the items whose match is firm, for a clerk to confirm together."""

    # The ids of the items on show, so that a statement which arrives in the meantime is not confirmed unseen.
    items = forms.RegexField(r"^[0-9]{1,18}( [0-9]{1,18})*$", required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.firm = list(firm_matches.firm_and_waiting()[:MOST_AT_ONCE])
        self.fields["items"].initial = " ".join(str(item.pk) for item in self.firm)

    def preview(self) -> list[Block]:
        rows: list[Row | list[object]] = []
        for item in self.firm:
            description = link_to(item, item.text or item.reference)
            rows.append([item.date, description, proposal_of(item), dollars(_signed(item))])
        if rows:
            amount = total(_signed(item) for item in self.firm)
            rows.append(total_row("Total", "", "", dollars(amount)))
        columns = ["Date", "Description", "For", Figure("Amount")]
        return [Grid("", columns, rows, when_empty="No credit has a firm match.")]

    def clean_items(self) -> list[int]:
        return [int(item_id) for item_id in self.cleaned_data["items"].split()]


def _signed(item: BankItem) -> Decimal:
    return item.amount if item.kind == BankItem.Kind.CREDIT else -item.amount
