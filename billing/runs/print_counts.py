"""Counting the bills to print, without reading every bill."""

from billing.ledger.models import Invoice
from billing.runs.delivery import INVOICE
from billing.runs.models import Delivery
from common.models import Message


def count_to_print() -> int:
    """As many as `waiting_for_print` gives. Only issued bills are delivered, and a bill whose email went is one."""
    unsent = [Message.Status.QUEUED, Message.Status.FAILED, Message.Status.OUTBOX]
    emails = Message.objects.filter(status__in=unsent, purpose=INVOICE)
    on_their_way = Invoice.objects.filter(pk__in=emails.values("about"), delivery=None)
    return Invoice.objects.issued().count() - Delivery.objects.count() - on_their_way.count()
