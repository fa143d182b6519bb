"""Billing one account. Whatever is wrong with it holds that account, and no other."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from billing.accounts.models import Account
from billing.ledger import extensions
from billing.ledger.models import Invoice
from billing.runs import approval, catch_ups
from billing.runs.bill_contents import compose
from billing.runs.earlier_books import link_earlier_books
from billing.runs.invoices import discard_draft, issue, save_draft
from billing.runs.models import HeldBill, QuietDate
from billing.runs.next_bill import last_issued, next_cycle
from billing.usage.retries import retry_calls
from common.admin.links import list_url
from common.breakdowns import breakdown_behind
from common.db.locks import locked
from common.errors import Refusal
from common.models import Job
from common.permissions import Actor, require

logger = logging.getLogger(__name__)


class DraftChanged(Refusal):
    pass


@dataclass
class Billed:
    invoices: list[Invoice] = field(default_factory=list)
    held: HeldBill | None = None


def bill_account(
    account: Account,
    *,
    today: date,
    issuing: bool,
    by: Actor = None,
    made: Callable[[Invoice], None] = lambda _: None,
    is_scheduled: bool = False,
) -> Billed:
    """Issue every bill that is due, oldest first, or draft the next one. `made` runs in each bill's transaction.

    A bill that needs a manager is left as a draft, and the later ones wait for it.
    """
    require(by, "ledger.issue_invoice", "run bills")
    billed = Billed()
    try:
        while invoice := _next_bill(account, today=today, issuing=issuing, by=by, made=made, is_scheduled=is_scheduled):
            billed.invoices.append(invoice)
            if invoice.is_draft or not next_cycle(invoice.account, invoice).is_over(today):
                break
    except Refusal as refusal:
        billed.held = hold(account, str(refusal))
    except Exception as error:
        if breakdown_behind(error):
            raise
        logger.exception("The bill of account %s failed", account)
        billed.held = hold(account, f"Unexpected {type(error).__name__}: {error}")
    return billed


def issue_reviewed(draft: Invoice, *, digest: str, today: date, by: Actor) -> Invoice:
    """Issue a draft only if it is still the one that was reviewed. Otherwise it is remade, for another look."""
    require(by, "ledger.issue_invoice", "issue bills")
    if not approval.may_issue(draft, by):
        raise approval.NeedsManager(approval.why_it_waits(draft))
    link_earlier_books()  # In case an upgrade was cut short.
    retry_calls(by=by)
    return _issue_if_unchanged(draft, digest=digest, today=today, by=by)


def issue_clean(job: Job, *, drafts: dict[str, str], today: str) -> str:
    """Issue the drafts that were shown as clean, by id with their digests, unless one has changed since."""
    require(job.started_by, "ledger.issue_invoice", "issue bills")
    link_earlier_books()
    retry_calls(by=job.started_by)
    issued, left = 0, []
    for draft in Invoice.objects.filter(pk__in=drafts).order_by("bill_date", "account__ban"):
        try:
            _issue_if_unchanged(draft, digest=drafts[str(draft.pk)], today=date.fromisoformat(today), by=job.started_by)
            issued += 1
        except Refusal as refusal:
            left.append(f"{draft.account}: {refusal}")
        job.report((issued + len(left)) * 100 // len(drafts))
    job.link = "" if left else list_url(Invoice)
    return "\n".join([f"Bills issued: {issued}.", *left])


def _issue_if_unchanged(draft: Invoice, *, digest: str, today: date, by: Actor) -> Invoice:
    with locked(draft.account) as account:
        if issued := account.invoices.issued().filter(pk=draft.pk).first():
            return issued
        _prepare(account, today)
        previous = last_issued(account)
        cycle = next_cycle(account, previous)
        if not cycle.is_over(today):
            raise Refusal(f"The next bill of {account} cannot be made until {cycle.end} is over.")
        catch_ups.check_is_confirmed(account, cycle, today=today)
        bill = compose(account, cycle, previous, today=today)
        invoice = save_draft(bill, today=today)
        if bill.digest == digest and approval.may_issue(invoice, by):
            issue(bill, invoice, by=by)
            return invoice
    # These are raised after the transaction, so that the draft stays as it was remade.
    if bill.digest == digest:
        raise approval.NeedsManager(approval.why_it_waits(invoice))
    raise DraftChanged("The calls or set-up behind this draft have changed, so it was remade. Review it again.")


def _prepare(account: Account, today: date) -> None:
    """Let the apps above billing bring their own charges up to date."""
    for prepare in extensions.before_billing:
        prepare(account, today)


def _next_bill(
    account: Account, *, today: date, issuing: bool, by: Actor, made: Callable[[Invoice], None], is_scheduled: bool
) -> Invoice | None:
    with locked(account) as account:
        HeldBill.objects.filter(account=account).delete()
        _prepare(account, today)
        previous = last_issued(account)
        while (cycle := next_cycle(account, previous)).is_over(today):
            catch_ups.check_is_confirmed(account, cycle, today=today)
            bill = compose(account, cycle, previous, today=today)
            if bill.is_needless:
                QuietDate.objects.update_or_create(account=account, defaults={"bill_date": cycle.bill_date})
                continue
            invoice = save_draft(bill, today=today)
            if issuing and approval.may_issue(invoice, by, is_scheduled=is_scheduled):
                issue(bill, invoice, by=by, is_scheduled=is_scheduled)
            made(invoice)
            return invoice
        discard_draft(account)
        return None


def hold(account: Account, reason: str) -> HeldBill:
    with locked(account) as account:
        discard_draft(account)
        details = {"bill_date": next_cycle(account, last_issued(account)).bill_date, "reason": reason}
        return HeldBill.objects.update_or_create(account=account, defaults=details)[0]
