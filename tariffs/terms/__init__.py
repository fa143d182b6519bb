"""Every way in which one tariff's rules differ from another's, as validated values. It needs no Django.

`Terms` has the shape of the `[terms]` table in a tariff's file. Each field is a term, or a group of terms, and the
fields of a term are its settings. So this table becomes `terms.late_charge`, which is a `receivables.LateCharge`::

    [terms.late_charge]
    percent = 1.5
    marks = "monthly_from_due_date"
    section = "2.6.2(E)"

To add a term:

1. Write a subclass of `base.Term` with a field for each setting. It goes in `bills.py` if it is about a bill's dates,
   in `usage.py` if it is about minutes or factors, and otherwise in `receivables.py`. A term with no settings needs no
   class, and is a plain `Term`.
2. Give it a field in `Terms`. If rating needs it to divide or price calls, put it in `usage.UsageTerms` instead, since
   that is the part which a bill's basis holds.
3. Give that field a default, which is usually None. Installed tariffs and issued bills keep their terms as JSON, which
   these classes must go on reading. So a new setting of an old term needs a default too, and nothing can be renamed.
4. Apply it where the rule belongs, reading it from `tariff.terms_on(day)`. Cite it with its `citation`.
5. State it in each file under `tariffs/filings/` whose tariff has it. `setup` offers the change to each installation
   that already has the tariff.
6. Give it and its settings their sentences in `wording.toml`, and run `python -m scripts.tariff_reference`.

There is no migration to write.
"""

from datetime import date

from common.calendars import DAY
from tariffs.terms import bills, receivables
from tariffs.terms.base import LEFT_OUT, Strict, Term
from tariffs.terms.usage import FactorTerms, UsageTerms
from tariffs.vocabulary import NoticeCause


class Terms(Strict):
    """All the terms of a state tariff at one time. A term that is None has no provision in the tariff."""

    calendar: bills.Calendar = bills.Calendar(reading=LEFT_OUT)
    cut_off: bills.CutOff = bills.CutOff(reading=LEFT_OUT)
    due_date: bills.DueDate = bills.DueDate(reading=LEFT_OUT)
    late_sending: bills.LateSending = bills.LateSending(reading=LEFT_OUT)
    due_date_extension: bills.DueDateExtension | None = None
    back_billing: bills.BackBilling = bills.BackBilling(reading=LEFT_OUT)
    usage: UsageTerms = UsageTerms()
    factors: FactorTerms = FactorTerms()
    lost_usage: Term | None = None  # It allows an estimate for days whose call records were lost.
    meet_point_notice: receivables.MeetPointNotice | None = None
    recurring: receivables.Recurring = receivables.Recurring(reading=LEFT_OUT)
    apportioning: receivables.Apportioning = receivables.Apportioning(reading=LEFT_OUT)
    taxes: Term | None = None  # It only gives tax lines their section. The taxes themselves are `Tax` rows.
    outage: receivables.OutageCredit | None = None
    surrender: receivables.Surrender | None = None
    outage_cancellation: receivables.OutageCancellation | None = None
    late_charge: receivables.LateCharge | None = None
    overpayment_interest: receivables.OverpaymentInterest | None = None
    deposit: receivables.Deposit | None = None
    advance: receivables.Advance | None = None
    disputes: receivables.Disputes = receivables.Disputes(reading=LEFT_OUT)
    notices: dict[NoticeCause, receivables.Notice] = {}  # A cause that is left out is no ground for a notice.
    cancellation: receivables.Cancellation | None = None
    transfer: receivables.Transfer | None = None
    orders: receivables.Orders | None = None
    special_access: receivables.SpecialAccess = receivables.SpecialAccess(reading=LEFT_OUT)

    def due(self, *, bill_date: date, next_bill_date: date, sent: date) -> date:
        """Return a bill's due date, allowing for late sending, and for weekends and holidays if the tariff does."""
        due = bill_date + DAY * self.due_date.days
        if self.due_date.by_next_bill_date:
            due = min(due, next_bill_date)
        was_sent_late = (sent - bill_date).days > self.late_sending.after_days
        if was_sent_late:
            due = max(due, sent + DAY * self.late_sending.due_days)
        return self.due_date.moved(due, self.calendar.business_days)
