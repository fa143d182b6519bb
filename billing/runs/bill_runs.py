"""Bill runs: choosing the accounts, and billing them here or through workers."""

from collections.abc import Callable, Iterable
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.runs.account_run import bill_account, hold
from billing.runs.approval import why_it_waits
from billing.runs.earlier_books import link_earlier_books
from billing.runs.models import BillRun, HeldBill, RunItem
from billing.runs.next_bill import due_accounts
from billing.usage.retries import retry_calls
from common.admin.links import url_of
from common.db.locks import exclusively
from common.jobs.queue import enqueue, when_given_up
from common.models import Job
from common.permissions import Actor, require


@transaction.atomic
def plan_run(accounts: QuerySet[Account], *, today: date, mode: BillRun.Mode, by: Actor = None) -> BillRun:
    require(by, "ledger.issue_invoice", "run bills")
    link_earlier_books()  # In case an upgrade was cut short.
    # An account with a draft or a hold is visited even if an edit has put its bill off, so that they are cleared.
    unfinished = accounts.filter(
        Exists(Invoice.objects.drafts().filter(account=OuterRef("pk")))
        | Exists(HeldBill.objects.filter(account=OuterRef("pk")))
    )
    return _create_run(dict.fromkeys([*due_accounts(accounts, today), *unfinished]), today=today, mode=mode, by=by)


def _create_run(accounts: Iterable[Account], *, today: date, mode: BillRun.Mode, by: Actor) -> BillRun:
    run = BillRun.objects.create(day=today, mode=mode, started_by=by)
    RunItem.objects.bulk_create(RunItem(run=run, account=account) for account in accounts)
    return run


def work(item: RunItem) -> None:
    run, account = item.run, item.account
    billed = bill_account(
        account,
        today=run.day,
        issuing=run.issues(account),
        by=run.started_by,
        made=item.invoices.add,
        is_scheduled=run.mode == BillRun.Mode.SCHEDULED,
    )
    _record_outcome(item, billed.held)


def _record_outcome(item: RunItem, held: HeldBill | None) -> None:
    """From the item's own bills, since some may have been made by an earlier try that was cut short."""
    if held:
        item.outcome, item.reason = RunItem.Outcome.HELD, f"The bill of {held.bill_date}: {held.reason}"
    elif latest := item.invoices.first():
        item.outcome = RunItem.Outcome.DRAFTED if latest.is_draft else RunItem.Outcome.ISSUED
        if latest.is_draft and item.run.issues(item.account):
            item.reason = why_it_waits(latest)
    else:
        item.outcome = RunItem.Outcome.NOTHING
    item.save()


def run_here(run: BillRun, progress: Callable[[float], None] = lambda _: None) -> None:
    retry_calls()
    items = run.items.select_related("run", "account")
    for done, item in enumerate(items, 1):
        work(item)
        progress(done / len(items))


def hand_to_workers(run: BillRun) -> Job:
    with transaction.atomic():
        run.job = enqueue(start_run, title=str(run), by=run.started_by, run=run.pk)
        run.save()
    return run.job


def start_run(job: Job, *, run: int) -> str:
    """Retry held calls, then queue a job for each account."""
    retry_calls(by=job.started_by)
    items = RunItem.objects.filter(run=run, outcome=RunItem.Outcome.WAITING).select_related("run", "account")
    with transaction.atomic():
        for item in items:
            enqueue(work_item, title=str(item), by=job.started_by, item=item.pk)
    job.link = url_of(BillRun(pk=run))
    return f"Accounts queued: {len(items)}."


def _hold_the_account(job: Job) -> None:
    for item in RunItem.objects.filter(pk=job.arguments["item"], outcome=RunItem.Outcome.WAITING):
        _record_outcome(item, hold(item.account, job.log))


@when_given_up(_hold_the_account)
def work_item(job: Job, *, item: int) -> str:
    found = RunItem.objects.select_related("run", "account").get(pk=item)
    if found.outcome == RunItem.Outcome.WAITING:
        work(found)
    job.link = url_of(found.run)
    return found.reason or found.get_outcome_display()


def start_scheduled_run(today: date) -> BillRun | None:
    """Bill what is due by today. Each account is tried once a day, and a draft under review is left alone."""
    link_earlier_books()  # In case an upgrade was cut short.
    with exclusively("schedule"):
        tried = RunItem.objects.filter(run__mode=BillRun.Mode.SCHEDULED, run__day=today).values("account")
        under_review = Invoice.objects.drafts().filter(account__auto_issue=False).values("account")
        accounts = due_accounts(Account.objects.exclude(pk__in=tried).exclude(pk__in=under_review), today)
        if not accounts:
            return None
        run = _create_run(accounts, today=today, mode=BillRun.Mode.SCHEDULED, by=None)
        hand_to_workers(run)
        return run
