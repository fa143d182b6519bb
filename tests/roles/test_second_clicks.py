"""A request that is sent again with other answers is refused or carried out. It never only seems to succeed."""

from datetime import date
from decimal import Decimal

import pytest

from billing.ledger import payments
from billing.ledger.models import Adjustment, Payment
from billing.notices import actions, delivery, drafts
from billing.notices.models import Notice
from common.admin.links import list_url, url_of
from common.errors import Refusal
from common.jobs import mail, queue
from common.models import Message
from deposits import workflow
from deposits.models import Deposit
from disputes import audits
from tests.company import refused

TODAY = date(2026, 3, 20)
NOW = {"today": TODAY, "by": None}
LONG = "accounts.payable.carrier.access.{}@example.com"


@pytest.fixture
def overdue(owing, client, clerk):
    owing.on(TODAY)
    owing.load(accounts={"account": "A1", "email": LONG.format("east")})
    client.force_login(clerk)
    return owing


@pytest.mark.parametrize(
    "change", [{"amount": 300}, {"kind": "debit"}, {"reason": "Other"}, {"invoice": "ZAYO-000001"}]
)
def test_an_adjustment_form_sent_again_with_other_answers_is_refused(overdue, client, change):
    form = {"token": "t", "account": overdue.account().pk, "kind": "credit", "amount": 30, "reason": "Agreed"}
    replies = [client.post(list_url(Adjustment, "propose"), each) for each in (form, form, form | change)]
    assert [reply.status_code for reply in replies] == [302, 302, 200]
    assert "already sent, as “Credit of $30.00 for A1”" in replies[2].context["form"].non_field_errors()[0]
    assert Adjustment.objects.get().amount == 30


def email_again(client, invoice, **fields):
    reply = client.post(url_of(invoice, "email"), fields)
    queue.run_queued()
    return reply.status_code == 302


def test_email_again_reaches_a_corrected_address_however_long(overdue, client, smtp):
    assert email_again(client, overdue.invoice())
    overdue.load(accounts={"account": "A1", "email": LONG.format("west")})
    assert email_again(client, overdue.invoice())
    assert [message["To"] for message in smtp.received] == [LONG.format("east"), LONG.format("west")]


def test_email_again_sends_once_for_each_time_that_its_page_is_opened(overdue, client, smtp):
    first, second = (client.get(url_of(overdue.invoice(), "email")).context["form"]["token"].value() for _ in "12")
    succeeded = [email_again(client, overdue.invoice(), token=token) for token in (first, first, second, "", "")]
    assert (succeeded, len(smtp.received)) == ([True, False, True, True, False], 3)


def test_a_reminder_or_notice_follows_a_corrected_address(overdue, smtp):
    notice = drafts.draft(overdue.account(), "nonpayment", details="", day=TODAY, by=None)
    delivery.remind(notice, **NOW)
    queue.run_queued()
    with pytest.raises(Refusal, match="already sent"):
        delivery.remind(notice, **NOW)
    delivery.email(notice, **NOW)
    overdue.load(accounts={"account": "A1", "email": "ap@example.com"})
    delivery.remind(notice, **NOW)
    delivery.email(notice, **NOW)
    queue.run_queued()
    assert [message["To"] for message in smtp.received] == [LONG.format("east"), "ap@example.com", "ap@example.com"]


def test_mail_that_has_gone_can_be_neither_cancelled_nor_retried(overdue, client, smtp):
    email_again(client, overdue.invoice())
    assert [client.post(url_of(Message.objects.get(), step)).status_code for step in ("cancel", "retry")] == [200, 200]
    with pytest.raises(Refusal, match="already sent"):
        mail.withdraw(Message.objects.get(), by=None)


def test_a_notice_drafted_again_takes_its_new_details_until_it_is_sent(overdue):
    for details in ("Noise", "Loud noise", ""):
        notice = drafts.draft(overdue.account(), "violation", details=details, day=TODAY, by=None)
    assert Notice.objects.get().details == "Loud noise"
    delivery.mark_mailed(notice, day=TODAY, tracking="", **NOW)
    with refused("sent with other details"):
        overdue.load(notices={"account": "A1", "cause": "violation", "sent": TODAY, "details": "Fraud"})
    delivery.record_delivery(notice, day=TODAY, proof=("card.txt", b"Signed"), **NOW)
    with pytest.raises(Refusal, match="already on file, with proof"):
        delivery.record_delivery(notice, day=TODAY, proof=("card.txt", b"Forged"), **NOW)


def test_a_payment_entered_again_for_other_bills_is_refused(overdue):
    receipt = payments.Receipt(overdue.account(), "P", TODAY, Decimal(5))
    payments.receive(receipt, **NOW)
    named = payments.Receipt(overdue.account(), "P", TODAY, Decimal(5), bills={overdue.invoice(): Decimal(5)})
    with pytest.raises(Refusal, match="reallocate it"):
        payments.receive(named, **NOW)


def test_a_void_payment_cannot_be_reallocated_through_the_api(overdue, api, clerk):
    overdue.pay(5, str(TODAY))
    url = f"/api/v1/payments/{Payment.objects.get().pk}/"
    api(clerk).post(f"{url}void/", {"reason": "Slip"})
    moved = api(clerk).post(f"{url}reallocate/", {"reason": "Why", "bills": [{"invoice": "ZAYO-000001", "amount": 5}]})
    assert moved.status_code == 409


def test_other_steps_refuse_a_second_answer(overdue):
    account = overdue.account()
    details = {"kind": "deposit", "amount": Decimal(50), "annual_rate": Decimal(2), "received": date(2026, 2, 1)}
    deposit = workflow.enter(Deposit(reference="D", account=account, **details), **NOW)
    request = audits.request_verification(account, "piu", **NOW)
    notice = drafts.draft(account, "fraud", details="", day=TODAY, by=None)
    delivery.mark_mailed(notice, day=TODAY, tracking="", **NOW)
    steps = [
        lambda n: workflow.note_return_attempt(deposit, day=date(2026, 3, n), **NOW),
        lambda n: audits.record_reply(request, finding=f"Finding {n}", **NOW),
        lambda n: actions.hold_collection(account, until=date(2026, 5, 1), reason=f"Reason {n}", **NOW),
        lambda n: actions.act(notice, "suspend", reason=f"Reason {n}", **NOW),
    ]
    for step in steps:
        step(1)
        step(1)
        with pytest.raises(Refusal, match="already"):
            step(2)


def test_discontinuing_again_does_not_seem_to_charge_the_rest_of_a_term(overdue):
    overdue.load(services={"service": "S", "account": "A1", "monthly": 10, "start": "2026-01-01", "term_months": 12})
    notice = drafts.draft(overdue.account(), "fraud", details="", day=TODAY, by=None)
    delivery.mark_mailed(notice, day=TODAY, tracking="", **NOW)
    actions.act(notice, "discontinue", reason="Fraud", **NOW)
    with pytest.raises(Refusal, match="on other terms"):
        actions.act(notice, "discontinue", reason="Fraud", charges_rest_of_term=True, **NOW)
