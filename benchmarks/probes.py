"""Checking and timing cloned books. It runs in an installation's own process."""

import time
from collections.abc import Iterator

from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Max
from django.test import Client
from django.test.utils import CaptureQueriesContext

from benchmarks.history import SEEDS
from billing.accounts.models import Account
from billing.ledger import proof
from billing.ledger.models import Entry, Invoice, InvoiceLine, Payment
from billing.runs.account_run import bill_account
from billing.runs.proof import usage_faults
from billing.usage.models import DailyTotal
from common import clock
from common.admin.links import list_url, url_of
from common.calendars import DAY, add_months
from deposits.proof import deposit_faults
from disputes.proof import claim_faults

ROUNDS = 5
PROOFS = (proof.invoice_faults, proof.money_faults, proof.ageing_faults, usage_faults, deposit_faults, claim_faults)


def _last_clones() -> list[Account]:
    """One of each kind."""
    return [Account.objects.filter(ban__startswith=f"A{n}-").latest("ban") for n in range(SEEDS)]


def queries_for_each_bill() -> list[int]:
    counts = []
    with transaction.atomic():
        for account in _last_clones():
            with CaptureQueriesContext(connection) as asked:
                assert bill_account(account, today=clock.today(), issuing=True).invoices
            counts.append(len(asked))
        transaction.set_rollback(True)
    return counts


def check_clones() -> str:
    """Clones must pass what `verify` asks of an account, and be billed just as their originals are."""
    faults = [fault for account in _last_clones() for faults_of in PROOFS for fault in faults_of(account)]
    assert not (faults := [*faults, *proof.numbering_faults()]), faults
    latest = Invoice.objects.issued().filter(bill_date=Invoice.objects.aggregate(last=Max("bill_date"))["last"])
    balances = [(ban.partition("-")[0], due) for ban, due in latest.values_list("account__ban", "balance_due")]
    assert (len(balances), len(set(balances))) == (Account.objects.count(), SEEDS)
    counted = (Account, Invoice, InvoiceLine, Payment, DailyTotal)
    return ", ".join(f"{model.objects.count():,} {model._meta.verbose_name_plural}" for model in counted)


def visit_pages() -> dict[str, tuple[list[float], int]]:
    """Each page's times in milliseconds, its first visit included, and its queries."""
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.create_superuser("bench"))
    client.get("/admin/password_change/")  # Loads the site's code.
    times: dict[str, list[float]] = {url: [] for url in _urls()}
    queries = {}
    for url in [*times] * ROUNDS:
        with CaptureQueriesContext(connection) as asked:
            started = time.perf_counter()
            assert client.get(url).status_code == 200, url
            times[url].append((time.perf_counter() - started) * 1000)
        queries[url] = len(asked)
    return {url: (times[url], queries[url]) for url in times}


def _urls() -> Iterator[str]:
    accounts, today = _last_clones(), clock.today()
    yield from ("/admin/", "/admin/ageing/", *map(url_of, accounts))
    yield from (f"/admin/ageing/?page=7&last={add_months(today, -back) - DAY}" for back in (1, 12, 36))
    yield from map(list_url, admin.site._registry)
    yield from (f"{list_url(model)}?q={accounts[0]}" for model in (Account, Invoice, Payment, Entry))
    yield f"{list_url(InvoiceLine)}?q={accounts[0].invoices.first()}"
    yield f"{list_url(Invoice)}?status__exact=issued&p={Invoice.objects.count() // 100}"
    yield f"{list_url(Entry)}?debit__exact=cash"
