"""Proposing which payment a returned item undoes. Such a match is never firm, as a return brings fees."""

from collections.abc import Callable

from django.db.models import Q, QuerySet

from billing.bank.clues import Directory, numbers_in
from billing.bank.entered import standing_payments
from billing.bank.models import BankItem, is_real_reference
from billing.bank.wording import squeezed
from billing.ledger.models import Payment
from common.spellings import without_zeros


def returnable(item: BankItem) -> QuerySet[Payment]:
    """Return the payments that a returned item could be: of its amount, no later than it, and not yet undone.

    A credit of that amount that was split between accounts is stood for by its first payment.
    """
    first_parts = []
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
    return next((parts for parts in splits if payment in parts), [payment])


def match_return(item: BankItem, directory: Directory) -> None:
    """Propose the payment that a returned item undoes, if only one fits best. The item is not saved."""
    payments, basis = _likeliest_returned(item, directory)
    if len(payments) == 1:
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
        "Names the payment's reference": lambda part: not numbers.isdisjoint(_references_of(part)),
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
