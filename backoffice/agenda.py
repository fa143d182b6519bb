"""One calendar of everything that is due, for the Calendar page and the daily email.

Each kind of deadline has a function that yields its items, and `agenda` lists those functions.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User
from django.db.models import Q

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.ageing import open_on, with_due_dates
from billing.ledger.models import DateChange, Invoice
from billing.notices.models import CollectionHold, Notice
from billing.orders import early_endings
from billing.orders.models import Cancellation, Order, Transfer
from billing.runs.next_bill import next_cycles
from common.admin.links import list_url, url_of
from common.calendars import DAY, add_months
from common.money import dollars
from deposits.reviews import held_deposits, review_date
from disputes import factor_review, workflow
from disputes.models import Claim, Inquiry, Verification
from tariffs.models import TermsRevision

# The permissions that stand for the two roles that work can be for. A manager has both.
CLERKS = "ledger.issue_invoice"
MANAGERS = "notices.act_on_notice"

MONTHS_TO_COLLECT = 24  # A carrier has two years to sue for its charges (47 USC 415).
MONTHS_OF_WARNING = 3  # How long before that a manager is told.
_MONTHS_TO_WATCH_A_DECISION = 12  # A claim that was decided longer ago is not looked at.
_MONTHS_A_QUARTER = 3


@dataclass(frozen=True)
class Item:
    """One thing that is due on a day, with the address of the page where it is dealt with."""

    day: date
    account: Account
    what: str
    url: str
    concerns: str | User = CLERKS  # A permission, or the one person it is assigned to.
    is_work: bool = True  # Work stays on the calendar until it is done. The rest passes with its day.

    def is_for(self, user: User) -> bool:
        """Return whether the user has the item's permission, or is the person it is assigned to."""
        if isinstance(self.concerns, str):
            return user.has_perm(self.concerns)
        return self.concerns == user


def agenda(today: date, last_day: date) -> list[Item]:
    """Return all that is due from today through the last day, and any work that is overdue, earliest first."""
    items = []
    sources = (
        *(_bills, _notices, _collection_holds, _claims, _inquiries, _factor_reports, _verifications),
        *(_orders, _spoken_cancellations, _transfers, _early_endings, _deposits),
    )
    for source in sources:
        for item in source(today):
            has_passed = item.day < today and not item.is_work
            if item.day <= last_day and not has_passed:
                items.append(item)
    return sorted(items, key=lambda item: (item.day, item.account.ban, item.what))


def _bills(today: date) -> Iterator[Item]:
    """Yield the deadlines of bills: those to issue, those that are unpaid, and those that may still be disputed."""
    cycles = next_cycles(Account.objects.all())
    accounts_by_id = {account.pk: account for account in cycles}
    yield from _bills_to_issue(cycles)
    yield from _open_bills(accounts_by_id, today)
    yield from _last_days_to_dispute(accounts_by_id, today)


def _bills_to_issue(cycles: dict[Account, Cycle]) -> Iterator[Item]:
    """Yield each account's next bill, on the day after its cut-off, which is the last day that it takes in."""
    drafts_for_a_manager = {draft.account_id: draft for draft in Invoice.objects.needing_a_manager()}
    for account, cycle in cycles.items():
        draft = drafts_for_a_manager.get(account.pk)
        if draft:
            what = f"Issue the bill of {draft.bill_date}, which gives back {dollars(draft.given_back)}"
            yield Item(draft.cut_off + DAY, account, what=what, url=url_of(draft), concerns=MANAGERS)
        elif account.closed is None or cycle.start <= account.closed:
            what = f"Issue the bill of {cycle.bill_date}"
            yield Item(cycle.end + DAY, account, what=what, url=url_of(account))


def _open_bills(accounts_by_id: dict[int, Account], today: date) -> Iterator[Item]:
    """Yield each unpaid bill's due date, and a warning before it is too old to sue for."""
    open_amounts = open_on(today).filter(account__in=accounts_by_id).exclude(invoice=None)
    rows = with_due_dates(open_amounts).values_list(
        "account", "invoice", "invoice__number", "invoice__bill_date", "due", "undisputed", "disputed"
    )
    for account_id, invoice_id, number, bill_date, due_date, undisputed, disputed in rows:
        account = accounts_by_id[account_id]
        url = url_of(Invoice(pk=invoice_id))
        if undisputed:
            what = f"{dollars(undisputed)} of {number} is due"
            yield Item(due_date, account, what=what, url=url, is_work=False)
        time_limit = add_months(bill_date, MONTHS_TO_COLLECT)
        warning_day = add_months(time_limit, -MONTHS_OF_WARNING)
        what = f"{dollars(undisputed + disputed)} of {number} is two years old on {time_limit}"
        yield Item(warning_day, account, what=what, url=url, concerns=MANAGERS)


def _last_days_to_dispute(accounts_by_id: dict[int, Account], today: date) -> Iterator[Item]:
    """Yield the last day to dispute each bill that was sent lately, where its tariff sets one."""
    since = today - DAY * _most_days_to_dispute()
    changed_to_lately = DateChange.objects.filter(sent__gte=since).values("invoice")
    sent_lately = Q(sent__gte=since) | Q(pk__in=changed_to_lately)
    bills = Invoice.objects.posted().filter(sent_lately, account__in=accounts_by_id, new_charges__gt=0)
    for bill in bills.only("account", "number", "bill_date", "sent").prefetch_related("date_changes"):
        account = accounts_by_id[bill.account_id]
        days_to_dispute = account.tariff.terms_on(bill.bill_date).disputes.notice_days
        if days_to_dispute:
            last_day = bill.dates.sent + DAY * days_to_dispute
            yield Item(last_day, account, what=f"Last day to dispute {bill}", url=url_of(bill), is_work=False)


def _most_days_to_dispute() -> int:
    """Return the most days that any tariff has ever allowed for a dispute, so that older bills need not be read."""
    most_days = 0
    for revision in TermsRevision.objects.select_related("tariff"):
        terms = revision.tariff.terms_on(revision.effective or date.min)
        most_days = max(most_days, terms.disputes.notice_days or 0)
    return most_days


def _notices(today: date) -> Iterator[Item]:
    """Yield each notice that waits to be sent, and the first day to act on each that has been."""
    live = Notice.objects.filter(status__in=Notice.LIVE).select_related("account")
    for notice in live.prefetch_related("account__tariff__revisions"):
        cause = notice.get_cause_display().lower()
        url = url_of(notice)
        if notice.sent and notice.awaits_delivery:
            yield Item(notice.sent, notice.account, what=f"Record the delivery of the {cause} notice", url=url)
        elif notice.earliest_action:
            what = f"The {cause} notice can be acted on"
            yield Item(notice.earliest_action, notice.account, what=what, url=url, concerns=MANAGERS)
        else:
            yield Item(notice.drafted, notice.account, what=f"Send the {cause} notice", url=url)


def _collection_holds(today: date) -> Iterator[Item]:
    """Yield the last day of each pause in collecting from an account."""
    what = "The collection hold ends"
    for hold in CollectionHold.objects.filter(until__gte=today).select_related("account"):
        yield Item(hold.until, hold.account, what=what, url=url_of(hold), concerns=MANAGERS, is_work=False)


def _claims(today: date) -> Iterator[Item]:
    """Yield the next deadline of each claim: to decide it, to answer it, or for the customer to ask for a review."""
    long_ago = add_months(today, -_MONTHS_TO_WATCH_A_DECISION)
    claims = (
        Claim.objects.exclude(stage=Claim.Stage.WITHDRAWN)
        .exclude(stage=Claim.Stage.DECIDED, resolved__lt=long_ago)
        .select_related("assignee", "account", "invoice")
        .prefetch_related("account__tariff__revisions", "invoice__date_changes", "items", "attachments")
    )
    for claim in claims:
        if claim.status == "open" and claim.last_day and claim.last_day < today and claim.lacks:
            what = f"Claim {claim.reference} is still incomplete after its last day"
            yield Item(claim.last_day + DAY, claim.account, what=what, url=url_of(claim), concerns=MANAGERS)
        if claim.stage == Claim.Stage.RECOMMENDED:
            what = f"Decide claim {claim.reference}"
            yield Item(claim.answer_by, claim.account, what=what, url=url_of(claim), concerns=MANAGERS)
        elif claim.is_live:
            what = f"Answer claim {claim.reference}"
            yield Item(claim.answer_by, claim.account, what=what, url=url_of(claim), concerns=claim.assignee or CLERKS)
        elif workflow.can_be_reviewed(claim) and claim.review_asked and claim.resolved:
            what = f"Open the review of claim {claim.reference}"
            yield Item(claim.resolved, claim.account, what=what, url=url_of(claim), concerns=claim.assignee or CLERKS)
        elif workflow.can_be_reviewed(claim) and claim.last_day_for_review:
            what = f"Last day to ask for a review of claim {claim.reference}"
            yield Item(claim.last_day_for_review, claim.account, what=what, url=url_of(claim), is_work=False)


def _inquiries(today: date) -> Iterator[Item]:
    """Yield the day by which each customer's request for information is to be answered."""
    for inquiry in Inquiry.objects.filter(answered=None).select_related("account"):
        what = f"{inquiry.get_kind_display()} is due to the customer"
        yield Item(inquiry.answer_by, inquiry.account, what=what, url=url_of(inquiry))


def _factor_reports(today: date) -> Iterator[Item]:
    """Yield the factor reports that customers still owe for this quarter and the next.

    A factor is a percent that divides a customer's minutes, such as the percent that is interstate.
    """
    accounts = factor_review.open_accounts(today)
    url = list_url(Verification, "review")
    for day_in_quarter in (today, add_months(today, _MONTHS_A_QUARTER)):
        for report in factor_review.quarterly_reports(accounts, day_in_quarter):
            if not report.received:
                what = f"The {report.subject} report is due"
                yield Item(report.deadline, report.account, what=what, url=url, is_work=False)


def _verifications(today: date) -> Iterator[Item]:
    """Yield the replies that customers owe to our requests for proof of a factor."""
    for verification in Verification.objects.filter(replied=None).select_related("account"):
        if verification.reply_due:
            what = f"The reply to our {verification.get_subject_display()} verification is due"
            yield Item(verification.reply_due, verification.account, what=what, url=url_of(verification))


def _orders(today: date) -> Iterator[Item]:
    """Yield the days on which each pending order must be confirmed, must be in service, and lapses."""
    pending = Order.objects.filter(status__in=Order.PENDING).select_related("account")
    for order in pending.prefetch_related("account__tariff__revisions"):
        confirm_by = order.confirm_by if order.status == Order.Status.APPLIED else None
        deadlines = [
            (confirm_by, f"Confirm order {order.reference}"),
            (order.service_date, f"Put order {order.reference} in service"),
            (order.lapses_on, f"{order} lapses"),
        ]
        for day, what in deadlines:
            if day:
                yield Item(day, order.account, what=what, url=url_of(order))


def _spoken_cancellations(today: date) -> Iterator[Item]:
    """Yield the day by which the customer must put each spoken cancellation of an order in writing."""
    for order in Order.objects.exclude(writing_due=None).select_related("account"):
        assert order.writing_due
        what = f"Get the cancellation of order {order.reference} in writing"
        yield Item(order.writing_due, order.account, what=what, url=url_of(order))


def _transfers(today: date) -> Iterator[Item]:
    """Yield the last day to answer each request for a transfer: the tariff's, or the transfer's own if sooner."""
    requested = Transfer.objects.filter(status=Transfer.Status.REQUESTED).select_related("service__account")
    for transfer in requested.prefetch_related("service__account__tariff__revisions"):
        day = min(transfer.answer_by or date.max, transfer.day)
        what = f"Answer the request to transfer {transfer.service}"
        yield Item(day, transfer.service.account, what=what, url=url_of(transfer), concerns=MANAGERS)


def _early_endings(today: date) -> Iterator[Item]:
    """Yield the last day of each service whose liability waits for a manager."""
    url = list_url(Cancellation, "endings")
    for ending in early_endings.waiting(today):
        what = f"Charge or waive the liability for {ending.service}"
        yield Item(ending.last_day, ending.service.account, what=what, url=url, concerns=MANAGERS)


def _deposits(today: date) -> Iterator[Item]:
    """Yield the day on which each deposit that we hold comes up for review, where its tariff sets one."""
    for deposit in held_deposits(today):
        day = review_date(deposit, today)
        if day:
            what = f"Review deposit {deposit.reference}"
            yield Item(day, deposit.account, what=what, url=url_of(deposit), concerns=MANAGERS, is_work=False)
