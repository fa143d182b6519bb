"""Every way in which one tariff differs from another, as validated values. Needs no Django."""

from datetime import date

from common.calendars import DAY
from tariffs.terms import bills, receivables
from tariffs.terms.base import Strict, Term
from tariffs.terms.usage import FactorTerms, UsageTerms
from tariffs.vocabulary import NoticeCause


class Terms(Strict):
    """A term that is None has no provision in the tariff."""

    calendar: bills.Calendar
    cut_off: bills.CutOff
    due_date: bills.DueDate
    late_sending: bills.LateSending
    due_date_extension: bills.DueDateExtension | None = None
    back_billing: bills.BackBilling
    usage: UsageTerms
    factors: FactorTerms
    lost_usage: Term | None = None
    recurring: receivables.Recurring
    apportioning: receivables.Apportioning
    taxes: Term | None = None
    outage: receivables.OutageCredit | None = None
    surrender: receivables.Surrender | None = None
    outage_cancellation: receivables.OutageCancellation | None = None
    late_charge: receivables.LateCharge | None = None
    overpayment_interest: receivables.OverpaymentInterest | None = None
    deposit: receivables.Deposit | None = None
    advance: receivables.Advance | None = None
    disputes: receivables.Disputes
    notices: dict[NoticeCause, receivables.Notice] = {}
    cancellation: receivables.Cancellation | None = None
    orders: receivables.Orders | None = None

    def due(self, *, bill_date: date, next_bill_date: date, sent: date) -> date:
        due = bill_date + DAY * self.due_date.days
        if self.due_date.by_next_bill_date:
            due = min(due, next_bill_date)
        if (sent - bill_date).days > self.late_sending.after_days:
            due = max(due, sent + DAY * self.late_sending.due_days)
        return self.due_date.moved(due, self.calendar.business_days)
