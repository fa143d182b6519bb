"""Proposing which payment a returned item undoes. Such a match is never firm, as a return brings fees."""

from collections import defaultdict
from collections.abc import Callable
from itertools import chain

from django.db.models import Q, QuerySet

from billing.bank.clues import Directory, numbers_in
from billing.bank.entered import standing_payments
from billing.bank.models import BankItem, is_real_reference
from billing.bank.wording import squeezed
from billing.ledger.double_entries import TIME_IN_A_DRAWER
from billing.ledger.models import Payment
from common.spellings import without_zeros

_BY_REFERENCE = "Names the payment's reference"


def returnable(item: BankItem) -> QuerySet[Payment]:
    """Return the payments that a returned item could be: of its amount, no later than it, and not yet undone.

    A credit or a typed check of that amount that was split between accounts is stood for by its first payment.
    """
    first_parts = [parts[0].pk for parts in _typed_in_parts(item)]
    credits = BankItem.objects.filter(kind=BankItem.Kind.CREDIT, status=BankItem.Status.CONFIRMED, amount=item.amount)
    for credit in credits.filter(payments__amount__lt=item.amount).distinct():
        parts = standing_payments(credit)
        if sum(part.amount for part in parts) == item.amount:
            first_parts.append(parts[0].pk)
    alike = Payment.objects.filter(Q(amount=item.amount) | Q(pk__in=first_parts))
    return alike.filter(kind=Payment.Kind.PAYMENT, date__lte=item.date, reversal=None).select_related("account")


def whole_of(payment: Payment, item: BankItem) -> list[Payment]:
    """Return all that a returned item undoes if it is this payment: the payment, and any other parts of its credit."""
    if payment.amount == item.amount:
        return [payment]
    credits = BankItem.objects.filter(kind=BankItem.Kind.CREDIT, status=BankItem.Status.CONFIRMED, amount=item.amount)
    splits = (standing_payments(credit) for credit in credits.filter(date=payment.date))
    return next((parts for parts in chain(splits, _typed_in_parts(item)) if payment in parts), [payment])


def _typed_in_parts(item: BankItem) -> list[list[Payment]]:
    """Return each set of payments that were typed with one date and reference, and come to a returned item's amount."""
    days = (item.date - TIME_IN_A_DRAWER, item.date)
    typed = Payment.objects.filter(kind=Payment.Kind.PAYMENT, date__range=days, reversal=None, bank_items=None)
    checks = defaultdict(list)
    for payment in typed.filter(amount__lt=item.amount).select_related("account").order_by("account__ban"):
        checks[payment.date, without_zeros(payment.reference)].append(payment)
    return [parts for parts in checks.values() if sum(part.amount for part in parts) == item.amount]


def match_return(item: BankItem, directory: Directory, *, may_be_on_file: bool = False) -> None:
    """Propose the payment that a returned item undoes, if only one fits best. The item is not saved.

    If a return like it `may_be_on_file`, only its reference can point to a payment that still stands.
    """
    payments, basis = _likeliest_returned(item, directory)
    if may_be_on_file and basis != _BY_REFERENCE:
        item.basis = "Names no payment that still stands"
    elif len(payments) == 1:
        item.returns = payments[0]
        item.basis = basis
    elif payments:
        item.basis = f"{len(payments)} payments have this amount"
    else:
        item.basis = basis


def _likeliest_returned(item: BankItem, directory: Directory) -> tuple[list[Payment], str]:
    """Return the payments that fit a returned item best, and in what way they fit."""
    wholes = {payment: whole_of(payment, item) for payment in returnable(item)}
    if not wholes:
        return [], "No payment has this amount"
    numbers = {without_zeros(number) for number in numbers_in(item.reports)}
    clues = directory.clues_in(item)
    bills = {(bill.account, bill.bill_date.isoformat()) for bill in clues.sure_bills}
    tests: dict[str, Callable[[Payment], bool]] = {
        _BY_REFERENCE: lambda part: not numbers.isdisjoint(_references_of(part)),
        "Names the invoice": lambda part: any((part.account, day) in bills for day in part.named_bills),
        "Names the account": lambda part: part.account in clues.sure_accounts,
        "Names the payer": lambda part: part.account.customer in clues.payers,
    }
    left = list(wholes)
    basis = ""
    for way, fits in tests.items():  # Each narrows down those that the ones before it left.
        fitting = [payment for payment in left if any(map(fits, wholes[payment]))]
        if fitting:
            left = fitting
            basis = basis or way
    if not basis and clues.payers:
        return [], "No payment of the payer that it names has this amount"
    return left, basis or "Amount only"


def _references_of(payment: Payment) -> set[str]:
    """Return the payment's reference, and those under which the bank reported it."""
    references = [payment.reference]
    for credit in payment.bank_items.all():
        for report in credit.reports:
            references += [report.bank_reference, report.customer_reference]
    return {without_zeros(squeezed(reference)) for reference in references if is_real_reference(reference)}
