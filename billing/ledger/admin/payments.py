from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import capfirst

from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.admin import payment_forms
from billing.ledger.admin.applications import application_grid
from billing.ledger.double_entries import warning_of_a_double
from billing.ledger.large_payments import warning_about
from billing.ledger.models import BilledPayment, Invoice, Payment, PaymentBatch
from billing.ledger.records import PaymentFile
from common import clock
from common.admin.forms import ReasonForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, figure_column, step
from common.admin.record_pages import ImportsRecords
from common.blocks import Block, Facts, Figure, Grid, Note, total_row
from common.money import dollars


def stands(payment: Payment) -> bool:
    return payment.kind == Payment.Kind.PAYMENT and not payment.undone_by


def _warnings_about(payment: Payment) -> list[str]:
    return [warning for warning in (warning_of_a_double(payment), warning_about(payment)) if warning]


@admin.register(Payment)
class PaymentPage(ImportsRecords, ReadOnlyPage):
    resource_classes = [PaymentFile]
    list_display = ["reference", "kind", "account", "date", "method", figure_column("amount")]
    list_filter = ["kind", "method"]
    list_select_related = ["account"]
    search_fields = ["reference", "account__ban", "account__customer__name"]
    actions_list = ["enter", "enter_batch"]
    actions_detail = ["reallocate", "returned", "move", "void"]

    @step("Enter a payment", form=payment_forms.PaymentForm, permission=payments.ENTER, primary=True)
    def enter(self, request: Any, date: date, **answers: Any) -> HttpResponseBase:
        receipt = payment_forms.receipt_for(day=date, **answers)
        return redirect(url_of(payments.receive(receipt, today=clock.today(), by=request.user)))

    @step(
        "Enter a batch",
        explain="Nothing is kept unless the payments add up to the control total. For one payment across several "
        "bills or accounts, repeat its reference.",
        form=payment_forms.BatchForm,
        permission=payments.ENTER,
    )
    def enter_batch(self, request: Any, date: date, method: str, **answers: Any) -> HttpResponseBase:
        remarks = answers.pop("remarks", ())
        batch = payments.receive_batch(day=date, today=clock.today(), by=request.user, **answers)
        warnings = [warning for payment in batch.payments.all() for warning in _warnings_about(payment)]
        for remark in [*remarks, *warnings]:
            messages.warning(request, f"{capfirst(remark)}.")
        return redirect(url_of(batch))

    @step(
        "Reallocate",
        explain="Say how much is meant for each bill. The rest goes to the oldest. Late charges follow.",
        form=payment_forms.ReallocationForm,
        permission=payments.ENTER,
        when=stands,
    )
    def reallocate(self, request: Any, payment: Payment, bills: dict[Invoice, Decimal], reason: str) -> str:
        payments.direct(payment, bills, reason=reason, by=request.user)
        return "The payment is reallocated."

    @step(
        "Returned by the bank",
        explain="It counts as never made. The next bill shows that, with any fee and late charges.",
        form=payment_forms.ReturnForm,
        permission=payments.ENTER,
        when=stands,
    )
    def returned(self, request: Any, payment: Payment, returned: date, reason: str) -> str:
        payments.undo(
            payment, kind=Payment.Kind.RETURN, day=returned, note=reason, today=clock.today(), by=request.user
        )
        return "The return is recorded."

    @step("Move to another account", form=payment_forms.MoveForm, permission=payments.ENTER, when=stands)
    def move(self, request: Any, payment: Payment, account: Account, reason: str) -> HttpResponseBase:
        return redirect(url_of(payments.move(payment, account, reason=reason, today=clock.today(), by=request.user)))

    @step(
        "Void",
        explain="For a payment entered in error. A new entry cancels it, and its reference can be used again.",
        form=ReasonForm,
        permission=payments.ENTER,
        when=stands,
    )
    def void(self, request: Any, payment: Payment, reason: str) -> str:
        payments.undo(
            payment, kind=Payment.Kind.VOID, day=payment.date, note=reason, today=clock.today(), by=request.user
        )
        return "The payment is void."

    def blocks(self, request: HttpRequest, payment: Payment) -> Iterator[Block]:
        if undone := payment.undone_by:
            yield Note(link_to(undone, f"{undone}, {undone.date}. {undone.note}"), "warning")
        for warning in _warnings_about(payment):
            yield Note(f"{warning}.", "warning")
        billed = BilledPayment.objects.filter(payment=payment).first()
        facts = {
            "Account": link_to(payment.account, f"{payment.account}, {payment.account.customer}"),
            "Amount": dollars(payment.amount),
            "Date": payment.date,
            "Method": "" if payment.kind == Payment.Kind.DEPOSIT else payment.get_method_display(),
            "Batch": link_to(payment.batch),
            "Undoes": link_to(payment.reverses),
            "Shown on": link_to(billed.invoice) if billed else "The next bill",
            "Note": payment.note,
            "Entered by": payment.entered_by,
            "Entered at": payment.entered_at,
        }
        yield Facts("", facts)
        if payment.amount > 0 and not payment.undone_by:
            yield application_grid(payment)
        yield Grid(
            "Directions",
            ["When", "Bills named", "Who", "Why"],
            (
                [
                    each.made_at,
                    ", ".join(f"{day}: ${n}" for day, n in each.bills.items()) or "None",
                    each.made_by,
                    each.reason,
                ]
                for each in payment.directions.all()
            ),
        )


@admin.register(PaymentBatch)
class PaymentBatchPage(ReadOnlyPage):
    list_display = ["reference", "date", figure_column("control_total")]
    search_fields = ["reference"]

    def blocks(self, request: HttpRequest, batch: PaymentBatch) -> Iterator[Block]:
        rows = [
            [link_to(each), link_to(each.account), dollars(each.amount)]
            for each in batch.payments.select_related("account")
        ]
        control = total_row("Control total", "", dollars(batch.control_total))
        yield Grid(f"Received {batch.date}", ["Payment", "Account", Figure("Amount")], [*rows, control])
