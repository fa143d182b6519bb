"""One calendar of everything that is due."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User
from django.db.models import Q

from billing.accounts.models import Account
from billing.ledger.ageing import open_on, with_due_dates
from billing.ledger.models import DateChange, Invoice
from billing.notices.models import CollectionHold, Notice
from billing.orders.models import Order
from billing.runs.next_bill import next_cycles
from common.admin.links import list_url, url_of
from common.calendars import DAY, add_months
from common.money import dollars
from deposits.reviews import held_deposits, review_date
from disputes import factor_review, workflow
from disputes.models import Claim, Verification
from tariffs.models import TermsRevision

CLERKS, MANAGERS = "ledger.issue_invoice", "notices.act_on_notice"
# A carrier has two years to sue for its charges (47 USC 415).
MONTHS_TO_COLLECT, MONTHS_OF_WARNING = 24, 3


@dataclass(frozen=True)
class Item:
    day: date
    account: Account
    what: str
    url: str
    concerns: str | User = CLERKS  # A permission, or the one person it is assigned to.
    is_work: bool = True  # Work stays on the calendar until it is done. The rest passes with its day.

    def is_for(self, user: User) -> bool:
        return user.has_perm(self.concerns) if isinstance(self.concerns, str) else self.concerns == user


def agenda(today: date, last_day: date) -> list[Item]:
    sources = (_bills, _notices, _claims, _factors, _orders, _deposits)
    items = (item for source in sources for item in source(today))
    wanted = (item for item in items if item.day <= last_day and (item.is_work or item.day >= today))
    return sorted(wanted, key=lambda item: (item.day, item.account.ban, item.what))


def _bills(today: date) -> Iterator[Item]:
    cycles = next_cycles(Account.objects.all())
    for_a_manager = {draft.account_id: draft for draft in Invoice.objects.needing_a_manager()}
    for account, cycle in cycles.items():
        if draft := for_a_manager.get(account.pk):
            what = f"Issue the bill of {draft.bill_date}, which gives back {dollars(draft.given_back)}"
            yield Item(draft.cut_off + DAY, account, what, url_of(draft), MANAGERS)
        elif cycle.start <= (account.closed or date.max):
            yield Item(cycle.end + DAY, account, f"Issue the bill of {cycle.bill_date}", url_of(account))
    accounts = {account.pk: account for account in cycles}
    yield from _open_bills(accounts, today)
    yield from _days_to_dispute(accounts, today)


def _open_bills(accounts: dict[int, Account], today: date) -> Iterator[Item]:
    columns = ("account", "invoice", "invoice__number", "invoice__bill_date", "due", "undisputed", "disputed")
    amounts = with_due_dates(open_on(today).filter(account__in=accounts).exclude(invoice=None))
    for account, invoice, number, bill_date, due, owed, disputed in amounts.values_list(*columns):
        url, limit = url_of(Invoice(pk=invoice)), add_months(bill_date, MONTHS_TO_COLLECT)
        if owed:
            yield Item(due, accounts[account], f"{dollars(owed)} of {number} is due", url, is_work=False)
        what = f"{dollars(owed + disputed)} of {number} is two years old on {limit}"
        yield Item(add_months(limit, -MONTHS_OF_WARNING), accounts[account], what, url, MANAGERS)


def _days_to_dispute(accounts: dict[int, Account], today: date) -> Iterator[Item]:
    revisions = TermsRevision.objects.select_related("tariff")
    longest = max(
        (each.tariff.terms_on(each.effective or date.min).disputes.notice_days or 0 for each in revisions), default=0
    )
    since = today - DAY * longest
    sent_lately = Q(sent__gte=since) | Q(pk__in=DateChange.objects.filter(sent__gte=since).values("invoice"))
    bills = Invoice.objects.posted().filter(sent_lately, account__in=accounts, new_charges__gt=0)
    for bill in bills.only("account", "number", "bill_date", "sent").prefetch_related("date_changes"):
        account = accounts[bill.account_id]
        if days := account.tariff.terms_on(bill.bill_date).disputes.notice_days:
            yield Item(
                bill.dates.sent + DAY * days, account, f"Last day to dispute {bill}", url_of(bill), is_work=False
            )


def _notices(today: date) -> Iterator[Item]:
    for notice in Notice.objects.filter(status__in=Notice.LIVE).select_related("account"):
        cause = notice.get_cause_display().lower()
        if notice.earliest_action:
            yield Item(
                notice.earliest_action, notice.account, f"The {cause} notice can be acted on", url_of(notice), MANAGERS
            )
        else:
            yield Item(notice.drafted, notice.account, f"Send the {cause} notice", url_of(notice))
    for hold in CollectionHold.objects.filter(until__gte=today).select_related("account"):
        yield Item(hold.until, hold.account, "The collection hold ends", url_of(hold), MANAGERS, is_work=False)


def _claims(today: date) -> Iterator[Item]:
    claims = Claim.objects.exclude(stage=Claim.Stage.WITHDRAWN).exclude(
        stage="decided", resolved__lt=add_months(today, -12)
    )
    for claim in claims.select_related("assignee", "account", "invoice").prefetch_related(
        "account__tariff__revisions", "invoice__date_changes"
    ):
        if claim.stage == Claim.Stage.RECOMMENDED:
            yield Item(claim.answer_by, claim.account, f"Decide claim {claim.reference}", url_of(claim), MANAGERS)
        elif claim.is_live:
            yield Item(
                claim.answer_by,
                claim.account,
                f"Answer claim {claim.reference}",
                url_of(claim),
                claim.assignee or CLERKS,
            )
        elif workflow.can_be_reviewed(claim) and claim.last_day_for_review:
            what = f"Last day to ask for a review of claim {claim.reference}"
            yield Item(claim.last_day_for_review, claim.account, what, url_of(claim), is_work=False)


def _factors(today: date) -> Iterator[Item]:
    accounts, url = factor_review.open_accounts(today), list_url(Verification, "review")
    for day in (today, add_months(today, 3)):
        for report in factor_review.quarterly_reports(accounts, day):
            if not report.received:
                yield Item(report.deadline, report.account, f"The {report.subject} report is due", url, is_work=False)
    for request in Verification.objects.filter(replied=None).select_related("account"):
        if request.reply_due:
            what = f"The reply to our {request.get_subject_display()} verification is due"
            yield Item(request.reply_due, request.account, what, url_of(request))


def _orders(today: date) -> Iterator[Item]:
    pending = Order.objects.filter(status__in=Order.PENDING).select_related("account")
    for order in pending.prefetch_related("account__tariff__revisions"):
        days = {
            f"Confirm order {order.reference}": order.confirm_by if order.status == Order.Status.APPLIED else None,
            f"Put order {order.reference} in service": order.service_date,
            f"{order} lapses": order.lapses_on,
        }
        yield from (Item(day, order.account, what, url_of(order)) for what, day in days.items() if day)


def _deposits(today: date) -> Iterator[Item]:
    for deposit in held_deposits(today):
        if day := review_date(deposit, today):
            yield Item(
                day, deposit.account, f"Review deposit {deposit.reference}", url_of(deposit), MANAGERS, is_work=False
            )
