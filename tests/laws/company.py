"""The product's side of a story: a company with one account for each telling, and a clerk who works on each."""

from collections import defaultdict
from contextlib import ExitStack, contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from django.test import override_settings

from billing.accounts.models import Account, Customer, Office, TrunkGroup
from billing.ledger.models import Charge, Payment
from billing.runs.account_run import bill_account
from billing.usage.calls.imports import import_files
from billing.usage.calls.rereads import read_again
from billing.usage.calls.withdrawals import withdraw
from common.errors import Refusal
from tariffs.models import Tariff
from tests.company import CALL_COLUMNS, HOME, as_csv, undone
from tests.laws.facts import OPENED, ZERO
from tests.laws.model import Totals, late_subject

NOWHERE = "5550150"  # With no area code, a call's jurisdiction is left to the factor.


@contextmanager
def company_under(tariff):
    """Give a company that leaves nothing behind. It draws no PDF, explains no credit and never waits for the disk."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="meetpoint-story-")))
        stack.enter_context(override_settings(HOME=folder))
        stack.enter_context(patch("billing.runs.invoices.invoice_pdf", lambda *_: b"No PDF"))
        stack.enter_context(patch("billing.runs.approval.explained", lambda *_: []))
        stack.enter_context(patch("os.fsync", lambda _: None))
        stack.enter_context(undone())
        yield Company(folder, tariff)


class Company:
    """Its accounts share their call files, since an import takes longer than a bill."""

    def __init__(self, folder, tariff):
        self.folder = folder
        self.tariff = Tariff.objects.get(code=tariff)
        self.interstate_tariff = Tariff.objects.get(code="example-interstate")
        self.customer = Customer.objects.create(name="A carrier")
        self.office = Office.objects.create(
            clli="OFFICE", tariff=self.tariff, time_zone="America/Denver", territory="qwest"
        )
        self.files = {}

    def open_account(self, ban, bill_day):
        tariffs = {"tariff": self.tariff, "interstate_tariff": self.interstate_tariff}
        account = Account.objects.create(ban=ban, customer=self.customer, bill_day=bill_day, opened=OPENED, **tariffs)
        TrunkGroup.objects.create(code=ban, office=self.office, account=account, routing="direct")
        return Clerk(account)

    def import_calls(self, name, calls, clerks):
        usual = {"direction": "O", "calling": HOME, "called": NOWHERE}
        rows = [
            usual
            | {"call_id": f"{name}-{number}", "start": f"{day} 08:00:00", "seconds": minutes * 60}
            | {"trunk_group": clerk.account.ban}
            for clerk in clerks
            for number, (day, minutes) in enumerate(calls)
        ]
        path = self.folder / f"{name}.csv"
        path.write_text(as_csv(rows, CALL_COLUMNS))
        [(self.files[name], _)] = import_files([(path.name, path)], layout="standard")

    def read_again(self, name):
        self.files[name] = read_again(self.files[name], by=None)

    def withdraw(self, name):
        withdraw(self.files[name], reason="A mistake", by=None)


class Clerk:
    """Enters one account's facts, runs its bills, and adds up their lines."""

    def __init__(self, account):
        self.account = account
        self.first_bill_day = account.bill_day
        self.today = OPENED
        self.invoices = {}
        self.lines = []

    @property
    def transferee(self):
        """The account that takes over this one's services. It is opened when it is first needed."""
        ours = self.account
        tariffs = {"tariff": ours.tariff, "interstate_tariff": ours.interstate_tariff}
        details = {"customer": ours.customer, "bill_day": self.first_bill_day, "opened": OPENED, **tariffs}
        account, _ = Account.objects.get_or_create(ban=self.code("new"), defaults=details)
        return account

    def bill_transferee(self, *, today):
        """Issue the transferee's bills, if there is a transferee. Return what its services have come to on them."""
        account = Account.objects.filter(ban=self.code("new")).first()
        if account is None:
            return ZERO
        bill_account(account, today=today, issuing=True)
        return sum(account.invoices.values_list("recurring", flat=True), ZERO)

    def code(self, name):
        return f"{self.account.ban}-{name}"

    def store(self, model, key, **values):
        """Add or edit a record, with the model's own checks."""
        row = model.objects.filter(**key).first() or model(**key)
        for name, value in values.items():
            setattr(row, name, value)
        row.clean()
        row.save()

    def move_bill_day(self, bill_day):
        self.store(Account, {"pk": self.account.pk}, bill_day=bill_day)

    def invoice(self, bill_date):
        if bill_date not in self.invoices:
            raise Refusal(f"There is no bill of {bill_date}.")
        return self.invoices[bill_date]

    def lines_for(self, subject, invoice):
        """Return the bill's lines that charge for the subject."""
        charging = [line for line in self.lines if line.invoice_id == invoice.pk and line.amount > 0]
        lines = [line for line in charging if self._subject_of(line, invoice) == subject]
        if not lines:
            raise Refusal(f"{invoice} has no line for {subject}.")
        return lines

    def _subject_of(self, line, invoice):
        what, *parts = line.key.split("|")
        if line.office:
            return f"usage from {line.period_start}"
        if what == "late":
            return late_subject(*parts)
        if what == "tax" and parts[-1] == str(invoice.bill_date):
            return "tax"
        if what == "service":
            return f"{self._name(parts[0])} from {parts[1]}"
        if what == "price":
            return f"{self._name(parts[0])} from {line.period_start}"
        if what == "minimum":
            return f"{self._name(parts[0])} minimum"
        if what == "charge":
            return self._name(Charge.objects.get(pk=parts[0]).reference)
        if what == "returned":
            return f"return of {Payment.objects.get(pk=parts[0]).reference}"
        return None

    def _name(self, code):
        return code.removeprefix(self.code(""))

    def run_bill(self):
        """Issue what is due. Return the bill, or None if the account is closed and needs none; and any hold."""
        billed = bill_account(self.account, today=self.today, issuing=True)
        for invoice in billed.invoices:
            self.invoices[invoice.bill_date] = invoice
            self.lines += invoice.lines.all()
        return billed

    def totals(self):
        charges = dict.fromkeys(("usage", "recurring", "one_time"), ZERO)
        totals = Totals(charges, defaultdict(Decimal), defaultdict(Decimal), ZERO, ZERO, ZERO)
        for line in self.lines:
            what, *parts = line.key.split("|")
            if line.book == "bad_debt":
                totals.write_offs += line.amount
            elif what in ("grant", "adjustment", "offset"):
                totals.concessions += line.amount
            elif what == "interest":
                totals.interest += line.amount
            elif what == "late":
                totals.late[late_subject(*parts)] += line.amount
            elif what == "tax":
                totals.taxes[date.fromisoformat(parts[-1])] += line.amount
            else:
                charges[line.kind] += line.amount
        return totals
