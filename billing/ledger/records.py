from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

from django.db.models import QuerySet
from import_export.results import RowResult
from tablib import Dataset

from billing.accounts.models import Account
from billing.ledger import openings, payments
from billing.ledger.double_entries import warning_of_a_double
from billing.ledger.large_payments import warning_about
from billing.ledger.models import Charge, Invoice, OpeningBalance, Payment, PaymentDirection
from billing.ledger.payment_parts import Part, check_is_a_part, parts_of, whole_payment
from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, RecordFile, Values
from common.files.tables import cell_text
from common.money import ZERO
from common.spellings import without_zeros

FROM_A_FILE = "Changed in a payments file"  # The reason that a payment's page shows for such a change.


class ChargeFile(RecordFile):
    name = "charges"
    columns = (
        "reference",
        "account",
        "date",
        "element",
        "quantity",
        "rate",
        "description",
        "cancelled",
        "interstate_percent",
    )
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


def numbered_bill(account: Account, number: str) -> Invoice:
    """Return the account's issued or opening bill with this number, whatever its case and leading zeros."""
    bills = account.invoices.posted()
    if exact := bills.filter(number=number).first():
        return exact
    alike = [pk for pk, stored in bills.values_list("pk", "number") if without_zeros(stored) == without_zeros(number)]
    if len(alike) != 1:
        raise Refusal(f"{account} has no issued bill numbered {number}", field="invoice")
    return bills.get(pk=alike[0])


class PaymentFile(EventFile):
    """One row for each part of a payment. Rows that share a key and name different bills are one payment.

    Every row is read and checked in its turn, and the payment is stored when its last row is reached.
    """

    name = "payments"
    columns = ("account", "reference", "date", "amount", "bill_date", "method", "returned", "invoice")
    key = ("account", "reference")
    read_bill_date = read_returned = staticmethod(cells.read_date)
    read_invoice = read_reference = staticmethod(str)

    class Meta:
        model = Payment

    def filter_export(self, queryset: QuerySet[Payment], **_: Any) -> QuerySet[Payment]:
        standing = queryset.filter(kind=Payment.Kind.PAYMENT).exclude(reversal__kind=Payment.Kind.VOID)
        return standing.select_related("account", "reversal").prefetch_related("directions")

    def export(self, queryset: QuerySet[Payment] | None = None, **kwargs: Any) -> Dataset:
        """Return a row for each part of each payment."""
        standing = self.filter_export(self.get_queryset() if queryset is None else queryset)
        bills = Invoice.objects.posted().values_list("account", "bill_date", "number")
        numbers = {(account, bill_date): number for account, bill_date, number in bills}
        dataset = Dataset(headers=self.columns)
        for payment in self.iter_queryset(standing):
            for part in parts_of(payment):
                row = [
                    payment.account.ban,
                    payment.reference,
                    payment.date,
                    part.amount,
                    part.bill_date,
                    payment.method,
                    self.dehydrate_returned(payment),
                    numbers.get((payment.account_id, part.bill_date)) if part.bill_date else None,
                ]
                dataset.append([cell_text(value) for value in row])
        return dataset

    def before_import(self, dataset: Dataset, **kwargs: Any) -> None:
        """Note which rows belong to each payment."""
        super().before_import(dataset, **kwargs)
        self._rows_of_payment = {number: rows for rows in self._rows_by_payment() for number in rows}
        self._rows_read: dict[int, Values] = {}

    def _rows_by_payment(self) -> Iterator[list[int]]:
        """Yield the numbers of each payment's rows."""
        by_key: dict[tuple[str, str], list[int]] = defaultdict(list)
        for number, row in self._table.rows.items():
            ban = row["account"]
            with suppress(ValueError):  # It is reported when its row is read.
                ban = self.as_on_file("account", ban)
            by_key[ban, without_zeros(row["reference"])].append(number)
        for (ban, _), numbers in by_key.items():
            by_spelling = defaultdict(list)
            for number in numbers:
                by_spelling[self._table.rows[number]["reference"]].append(number)
            if len(by_spelling) > 1 and all(_is_on_file(ban, reference) for reference in by_spelling):
                yield from by_spelling.values()  # Older books may have both 00771 and 771.
            else:
                yield numbers

    def before_import_row(self, row: dict[str, str], **kwargs: Any) -> None:
        """Read one part. After the payment's last part, `self.values` are those of the whole payment."""
        number = self.number_in_file(kwargs["row_number"])
        self._same_payment = self._rows_of_payment[number]
        self._awaits_parts = True
        super().before_import_row(row, **kwargs)
        first = self._same_payment[0]
        if first in self._rows_read:
            check_is_a_part(self.values, first=self._rows_read[first], first_number=first)
        self._check_is_no_hidden_part(number)
        self._rows_read[number] = self.values
        if all(each in self._rows_read for each in self._same_payment):
            by_bill = {self._rows_read[each].get("bill_date"): self._rows_read[each] for each in self._same_payment}
            self.values = whole_payment(list(by_bill.values()))
            self._awaits_parts = False

    def _check_is_no_hidden_part(self, number: int) -> None:
        """Refuse a row that repeats another in all but a column that is not read, which may be naming its bill."""
        row = self._table.rows[number]
        for earlier in self._same_payment:
            if self._rows_read.get(earlier) != self.values:
                continue
            for column, text in self._table.rows[earlier].items():
                if column not in self.columns and text != row[column]:
                    raise Refusal(
                        f"row {earlier} is the same but for {column or 'an unnamed column'}, which is not read. "
                        "If both are parts of one payment, name their bills under invoice or bill_date",
                        field="reference",
                    )

    def complete(self, values: Values) -> None:
        """Give all parts the first one's reference, and turn an invoice's number into its bill date."""
        values["reference"] = self._table.rows[self._same_payment[0]]["reference"]
        if values.get("amount", 1) <= 0:
            raise Refusal("a payment is more than zero; money paid back is a refund", field="amount")
        if "invoice" in values:
            values.setdefault("bill_date", None)
        if number := values.pop("invoice", None):
            bill = numbered_bill(values["account"], number)
            if values["bill_date"] not in (None, bill.bill_date):
                raise Refusal(f"{bill} is dated {bill.bill_date}; give its number or its date", field="bill_date")
            values["bill_date"] = bill.bill_date
        elif values.get("bill_date") and len(self._same_payment) > 1:
            issued_bill(values["account"], values["bill_date"])  # So that a fault is reported in its own row.

    def key_of_row(self) -> tuple[object, ...]:
        return (*super().key_of_row(), self.values.get("bill_date"))

    def get_instance(self, instance_loader: Any, row: Any) -> Payment | None:
        payment = payments.find_payment(self.values["account"], self.values["reference"])
        # Loading the file again does not bring back a payment that was voided, but a corrected row replaces it.
        if payment and payments.is_void(payment) and self.differs(payment, "date", "amount", "method"):
            return None
        return payment

    def skip_row(self, instance: Any, original: Any, row: Any, import_validation_errors: Any = None) -> bool:
        return self._awaits_parts or super().skip_row(instance, original, row, import_validation_errors)

    def after_import_row(self, row: Any, row_result: RowResult, **kwargs: Any) -> None:
        """Count a payment once, at its last part."""
        super().after_import_row(row, row_result, **kwargs)
        if self._awaits_parts:
            row_result.import_type = None

    def differs(self, payment: Any, *columns: str) -> bool:
        """Return whether the file has news of the payment. Its reference may be spelled another way."""
        if "bill_date" in columns and self._names_other_bills(payment):
            return True
        return super().differs(payment, *(column for column in columns if column not in ("reference", "bill_date")))

    def _names_other_bills(self, payment: Payment) -> bool:
        """Return whether the file changes the bills that the payment is for.

        An old file still names the bill that a clerk has since moved the payment from. That is no news, and nor is a
        single row with no bill for a payment in several parts.
        """
        if "bill_date" not in self.values or payments.is_void(payment):
            return False
        if payment.directions.filter(origin=PaymentDirection.Origin.REALLOCATION, made_by__isnull=False).exists():
            return False
        in_file = _parts_in({"amount": payment.amount} | self.values)
        if len(payment.named_bills) > 1 and not any(part.bill_date for part in in_file):
            return False
        return set(in_file) != set(parts_of(payment))

    def dehydrate_bill_date(self, payment: Payment) -> date | None:
        named = payment.named_bills if payment.pk else {}
        return date.fromisoformat(next(iter(named))) if len(named) == 1 else None

    def dehydrate_invoice(self, payment: Payment) -> str:
        """Return the numbers of the bills that the payment names."""
        if not payment.pk:
            return ""
        bills = payment.account.invoices.posted().filter(bill_date__in=list(payment.named_bills))
        return ", ".join(bills.order_by("bill_date").values_list("number", flat=True))

    def dehydrate_returned(self, payment: Payment) -> date | None:
        undone = payment.undone_by
        return undone.date if undone and undone.kind == Payment.Kind.RETURN else None

    def apply(self, stored: Payment | None, values: Values) -> Payment:
        if stored and payments.is_void(stored) and stored.undone_by:
            raise Refusal(f"{stored} was voided. {stored.undone_by.note}", field="returned")
        account = values["account"]
        bills = {issued_bill(account, part.bill_date): part.amount for part in _parts_in(values) if part.bill_date}
        receipt = payments.Receipt(
            account=account,
            reference=values["reference"],
            day=values["date"],
            amount=values["amount"],
            method=values["method"],
            bills={} if stored else bills,  # Those of a payment on file are changed below.
        )
        payment = payments.receive(receipt, today=self.today, by=self.by)
        if stored and self.differs(stored, "bill_date"):
            payments.direct(payment, bills, by=self.by, reason=FROM_A_FILE, is_from_a_file=True)
            self.remark(self._same_payment[0], f"{payment} was on file, so it names other bills and adds no money")
        if values["returned"]:
            payments.undo(payment, kind=Payment.Kind.RETURN, day=values["returned"], today=self.today, by=self.by)
        elif payment.undone_by:
            raise Refusal(f"it was returned on {payment.undone_by.date}; a new try is a new payment", field="returned")
        elif not stored:
            for warning in filter(None, (warning_of_a_double(payment), warning_about(payment))):
                self.remark(self._same_payment[0], warning)
        return payment


def _parts_in(values: Values) -> list[Part]:
    return values.get("parts") or [Part(values["bill_date"], values["amount"])]


def _is_on_file(ban: str, reference: str) -> bool:
    spelled_so = Payment.objects.filter(kind=Payment.Kind.PAYMENT, account__ban=ban, reference=reference)
    return spelled_so.exclude(reversal__kind=Payment.Kind.VOID).exists()
