from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Func, IntegerField, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Account
from billing.ledger.models import Invoice
from billing.runs import catch_ups
from billing.runs.admin.review import comparison
from billing.runs.bill_runs import hand_to_workers, plan_run
from billing.runs.models import BillRun, HeldBill, RunItem, Undercharge
from billing.runs.next_bill import count_due
from common import clock
from common.admin.forms import StepForm
from common.admin.job_pages import follow
from common.admin.links import link_to, list_url
from common.admin.pages import ReadOnlyPage, count_column, figure_column, step
from common.blocks import Block, Facts, Figure, Grid, Link, Note
from common.models import Job
from common.money import dollars

COUNTED = (RunItem.Outcome.DRAFTED, RunItem.Outcome.ISSUED, RunItem.Outcome.HELD)


class RunForm(StepForm):
    account = forms.ModelChoiceField(Account.objects.all(), required=False, empty_label="All accounts")
    issue = forms.BooleanField(required=False, label="Issue at once, without review")

    def preview(self) -> Iterable[Block]:
        today = clock.today()
        return [Facts("", {f"Accounts with a bill due by {today}": count_due(Account.objects.all(), today)})]


@admin.register(BillRun)
class BillRunPage(ReadOnlyPage):
    list_display = ["__str__", "day", "mode", "started_by", *(count_column(outcome.value) for outcome in COUNTED)]
    list_select_related = ["started_by"]
    actions_list = ["start"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[BillRun]:
        items = (
            RunItem.objects.filter(run=OuterRef("pk"))
            .order_by()
            .values(count=Func("outcome", function="COUNT", output_field=IntegerField()))
        )
        counts = {outcome.value: Subquery(items.filter(outcome=outcome)) for outcome in COUNTED}
        return super().get_queryset(request).annotate(**counts)

    @step(
        "Run bills",
        explain="Retries held calls, then drafts the next bill of each account whose cut-off day is over.",
        form=RunForm,
        permission="ledger.issue_invoice",
        primary=True,
    )
    def start(self, request: Any, account: Account | None, issue: bool) -> HttpResponseBase:
        accounts = Account.objects.filter(pk=account.pk) if account else Account.objects.all()
        mode = BillRun.Mode.ISSUE if issue else BillRun.Mode.DRAFT
        return follow(hand_to_workers(plan_run(accounts, today=clock.today(), mode=mode, by=request.user)))

    def is_busy(self, run: BillRun) -> bool:
        return bool(run.job) and not _failure(run) and run.items.filter(outcome=RunItem.Outcome.WAITING).exists()

    def blocks(self, request: HttpRequest, run: BillRun) -> Iterator[Block]:
        if failure := _failure(run):
            yield Note(failure, "error")
        started = {"Started by": run.started_by, "Started at": run.started_at}
        yield Facts("", {"Day": run.day, "Mode": run.get_mode_display()} | started)
        items = list(run.items.select_related("account__customer").prefetch_related("invoices"))
        for title, outcome in (("Held bills", RunItem.Outcome.HELD), ("Left for a manager", RunItem.Outcome.DRAFTED)):
            stopped = (item for item in items if item.reason and item.outcome == outcome)
            yield Grid(title, ["Account", "Reason"], ([link_to(item.account), item.reason] for item in stopped))
        if drafts := comparison(Invoice.objects.drafts().filter(pk__in=run.items.values("invoices"))):
            yield drafts
            yield Note(Link("Issue the clean drafts", list_url(Invoice, "review")))
        yield Grid(
            "Other accounts" if drafts else "Bills",
            ["Account", "Customer", "Bill", "Bill date", Figure("Current charges"), Figure("Balance due")],
            (row for item in items if not _has_draft(item) for row in _bill_rows(item)),
            when_empty="" if items else "No account has a bill due.",
        )


def _failure(run: BillRun) -> str:
    return run.job.log if run.job and run.job.status == Job.Status.FAILED else ""


def _has_draft(item: RunItem) -> bool:
    return any(invoice.is_draft for invoice in item.invoices.all())


def _bill_rows(item: RunItem) -> Iterator[list[object]]:
    account = [link_to(item.account), item.account.customer]
    for invoice in reversed(item.invoices.all()):
        amounts = dollars(invoice.new_charges), dollars(invoice.balance_due)
        yield [*account, link_to(invoice, invoice.number), invoice.bill_date, *amounts]
    if not item.invoices.all():
        yield [*account, item.get_outcome_display(), "", "", ""]


@admin.register(HeldBill)
class HeldBillPage(ReadOnlyPage):
    list_display = ["account", "bill_date", "reason"]
    list_select_related = ["account"]
    actions_detail = ["catch_up"]

    @step(
        "Bill from this date",
        explain="The account will get a numbered bill for every month since this date, and those cannot be taken back. "
        "If its opening day is a slip, correct that instead.",
        permission=catch_ups.CONFIRM,
        when=lambda held: catch_ups.is_waiting(held.account, today=clock.today()),
    )
    def catch_up(self, request: Any, held: HeldBill) -> HttpResponseBase:
        catch_ups.confirm(held.account, today=clock.today(), by=request.user)
        messages.success(request, f"The next run bills {held.account} from {held.bill_date}.")
        return redirect(list_url(HeldBill))

    def blocks(self, request: HttpRequest, held: HeldBill) -> Iterator[Block]:
        yield Note(held.reason, "error")
        yield Facts(
            "", {"Account": link_to(held.account), "Tariff": link_to(held.account.tariff), "Bill date": held.bill_date}
        )
        yield Note("Mend the cause, then run the bills again. The schedule also tries once a day.")


@admin.register(Undercharge)
class UnderchargePage(ReadOnlyPage):
    list_display = ["account", "period_start", "description", figure_column("amount", "Not billed"), "invoice"]
    list_display_links = None
    list_select_related = ["invoice", "account"]
