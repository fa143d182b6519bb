"""Playing one telling of a story on one account, and holding each of its bills to the laws and to the model."""

from decimal import Decimal

from django.db import transaction

from billing.ledger.proof import ageing_faults
from billing.runs.credit_proof import credit_faults
from common.errors import Refusal
from operations.proof import _account_faults
from tests.laws.charges import Charges
from tests.laws.facts import DAY, ZERO, Facts
from tests.laws.model import Model

A_CENT = Decimal("0.01")


class Broken(Exception):
    """A law does not hold. `law` says which check found it, and stays the same while a story is shrunk."""

    def __init__(self, law, detail, tellings):
        super().__init__(f"{law}: {detail}")
        self.law = law
        self.tellings = tellings


class Telling:
    def __init__(self, title, story, clerk, *, is_proved=False):
        self.title = title
        self.story = story
        self.clerk = clerk
        self.is_proved = is_proved
        self.model = Model(Facts(story.tariff, story.bill_day))
        self.left_out = []
        self.transferred = ZERO  # What the transferee has been billed for its services.

    def play(self):
        """Enter each month's events and run its bill. Yield each shared event, for the caller to enter."""
        for month, period in zip(self.story.months, self.story.periods(), strict=True):
            self.clerk.today = self.story.run_day(period)
            for event in month:
                if not self.model.allows(event):
                    self.left_out.append(event)
                elif event.is_shared:
                    yield event
                    event.note(self.model.facts)
                else:
                    self._enter(event)
            self._bill(period)
            self._hold_to_the_laws()
            self._hold_to_the_model()
            self._bill_the_transferee()
            if self.is_proved:
                self._prove([*credit_faults(self.clerk.account), *ageing_faults(self.clerk.account)])
        if self.is_proved:  # The other proofs are of rows that never change, so once is enough.
            self._prove(list(_account_faults(self.clerk.account)))

    def _enter(self, event):
        try:
            with transaction.atomic():
                event.enter(self.clerk)
        except Refusal as refusal:
            if not event.may_be_refused(self.model.facts) and event.bill_date in (None, *self.clerk.invoices):
                self._fail("A fact was refused", f"{event}: {refusal}")
            self.left_out.append(event)
        else:
            event.note(self.model.facts)

    def _bill(self, period):
        billed = self.clerk.run_bill()
        invoice = self.clerk.invoices.get(period.bill_date)
        bill = self.model.bill(sent=self.clerk.today, due_date=invoice and invoice.due_date)
        if billed.held:
            self._fail("A bill was held", billed.held.reason)
        if invoice:
            bill.printed = {"usage": invoice.usage, "late": invoice.late}
        elif self.model.facts.closed >= period.start:
            self._fail("A bill is missing", f"there is none of {period.bill_date}")

    def _bill_the_transferee(self):
        """It gets one bill for each of the account's, on its own bill day, so that it carries each month's news."""
        facts = self.model.facts.of_transferee(self.story.bill_day)
        periods = facts.first_periods(len(self.model.bills))
        self.transferred = self.clerk.bill_transferee(today=periods[-1].end + DAY)
        due = sum(each.amount for each in Charges().due(facts, periods).values())
        self._compare("Transfers", "the transferee's services", due, self.transferred, within=ZERO)

    @property
    def rounding(self):
        """A cent for each line of tax, late charge or interest. Every other line is exact."""
        return A_CENT * sum(line.key.startswith(("tax|", "late|", "interest|")) for line in self.clerk.lines)

    def _hold_to_the_laws(self):
        """These need no model."""
        totals = self.clerk.totals()
        facts = self.model.facts
        unnamed = sum(each.granted for each in facts.concessions.values() if not each.bill_date)
        if totals.settled + sum(totals.late.values()) + unnamed < 0 or min([ZERO, *totals.late.values()]) < 0:
            self._fail("Law 4", "more has been credited than was charged")
        balance = self.clerk.invoices[max(self.clerk.invoices)].balance_due
        if totals.write_offs and balance < 0:
            self._fail("Law 5", f"{-totals.write_offs} stands written off, and yet the balance is {balance}")
        if min([ZERO, *totals.taxes.values()]) < 0:
            self._fail("Law 6", "more tax has been taken back than a bill charged")

    def _hold_to_the_model(self):
        billed = self.clerk.totals()
        due = self.model.totals
        for kind, amount in due.charges.items():
            self._compare("Charges (laws 1 and 3)", kind, amount, billed.charges[kind], within=ZERO)
        # A concession that includes tax is one line, so its bill's tax shows only in the sum.
        with_tax = [each.bill_date for each, _ in self.model.grants() if each.includes_tax]
        if not with_tax:
            self._compare("Concessions (laws 2, 3 and 4)", "the total", due.concessions, billed.concessions)
        for bill_date, amount in due.taxes.items():
            if not with_tax or bill_date > max(with_tax):
                self._compare("Taxes (law 6)", f"that of {bill_date}", amount, billed.taxes[bill_date])
        self._compare("Concessions (laws 2, 3 and 4)", "with charges and taxes", due.settled, billed.settled)
        self._compare("Interest (laws 1 and 7)", "the total", due.interest, billed.interest)
        for subject in sorted({*due.late, *billed.late}):
            self._compare("Late charges (laws 1 and 7)", subject, due.late[subject], billed.late[subject])
        self._compare("Write-offs (law 5)", "the total", due.write_offs, billed.write_offs)

    def _compare(self, law, what, due, billed, *, within=None):
        if abs(due - billed) > (self.rounding if within is None else within):
            self._fail(law, f"{what} should be {due:.2f}, and is {billed:.2f}")

    def _prove(self, faults):
        if faults:
            self._fail("verify", "; ".join(faults))

    def _fail(self, law, detail):
        when = f" at the bill of {self.model.last_bill.date}" if self.model.bills else ""
        raise Broken(law, f"{detail}{when}", [self])

    def __str__(self):
        lines = [f"{self.title}. {self.story}"]
        lines += [f"  Refused or left out: {event}" for event in self.left_out]
        for invoice in self.clerk.invoices.values():
            lines.append(f"  {invoice.bill_date}, due {invoice.due_date}, balance {invoice.balance_due}:")
            for line in self.clerk.lines:
                if line.invoice_id == invoice.pk:
                    what = f"{line.quantity:.0f} minutes of {line.period_start} at {line.rate}" if line.office else ""
                    lines.append(f"    {line.amount:>9} {what or f'{line.key}: {line.description}'}")
        return "\n".join(lines)
