from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from backoffice.agenda import agenda
from billing.notices import actions, delivery, drafts
from billing.notices.models import Notice
from billing.notices.notice_periods import earliest_action
from common.errors import Refusal
from common.files.storage import read_document
from common.jobs import mail, queue
from common.models import Message
from common.permissions import NotAllowed
from operations import deadlines
from tariffs.models import Tariff
from tests.company import call, pages, refused

D = date.fromisoformat


def notices(company, today):
    company.on(today)
    company.run("deadlines")
    return company.columns("notices", "status amount")


@pytest.fixture
def draft(owing):
    owing.load(accounts={"account": "A1", "email": "ap@example.com"})
    notices(owing, "2026-03-04")
    return Notice.objects.get()


@pytest.fixture
def sent(draft):
    delivery.mark_mailed(draft, day=D("2026-03-04"), tracking="", today=D("2026-03-04"), by=None)
    return draft


@pytest.mark.parametrize(
    ("tariff", "cause", "sent", "earliest"),
    [
        ("zayo-mt", "fraud", "2026-05-17", "2026-05-17"),
        ("crc-nh", "nonpayment", "2026-05-20", "2026-05-30"),
        ("fusion-md", "nonpayment", "2026-03-02", "2026-03-09"),  # Saturday, so on to Monday.
        ("fusion-md", "nonpayment", "2026-03-07", "2026-03-16"),  # Friday has no business day after it.
        ("fusion-md", "nonpayment", "2026-11-19", "2026-11-30"),  # Nor has the day before Thanksgiving.
        ("onvoy-mt", "fraud", "2026-05-20", "2026-06-19"),
    ],
)
def test_counting_a_notice_period(db, tariff, cause, sent, earliest):
    terms = Tariff.objects.get(code=tariff).terms_on(D(sent))
    assert earliest_action(D(sent), terms.notices[cause], terms.calendar.business_days) == D(earliest)


def test_the_letter_names_the_bills_the_section_and_the_day(sent):
    [page] = pages(read_document(sent.letter))
    for words in ("ZAYO-000001 2026-02-01 2026-03-03 $1,000.00", "section 2.6.4(A)", "on or after 2026-03-09"):
        assert words in page


def test_a_part_payment_cures_nothing_and_a_dispute_cures_the_rest_until_it_is_denied(owing, sent):
    owing.pay(600, "2026-03-05")
    assert notices(owing, "2026-03-09") == ["actionable 1000.00"]
    owing.dispute(400, received="2026-03-08")
    assert notices(owing, "2026-03-10") == ["cured 1000.00"]
    owing.dispute(400, received="2026-03-08", resolved="2026-03-10", granted=0)
    assert notices(owing, "2026-03-11") == ["cured 1000.00", "draft 400.00"]


def test_a_later_bill_gets_a_notice_of_its_own_even_after_an_outage(owing, sent):
    owing.charge(500, "2026-02-15")
    owing.bill("2026-03-05")
    for today in ("2026-04-09", "2026-04-10"):
        assert notices(owing, today) == ["actionable 1000.00", "draft 500.00"]
    owing.pay(1000, "2026-04-11")
    assert notices(owing, "2026-04-11") == ["cured 1000.00", "draft 500.00"]


def test_a_withdrawn_notice_is_not_drafted_again(owing, draft, manager):
    drafts.end(draft, status=Notice.Status.WITHDRAWN, reason="Agreed", today=D("2026-03-05"), by=manager)
    assert notices(owing, "2026-03-06") == ["withdrawn 1000.00"]


def test_the_cause_is_checked_before_sending_and_before_acting(owing, sent, manager):
    owing.pay(1000, "2026-03-09")
    with pytest.raises(Refusal, match="paid or disputed"):
        actions.act(sent, "suspend", reason="x", today=D("2026-03-09"), by=manager)
    with refused("nothing overdue"):
        owing.load(notices={"account": "A1", "cause": "nonpayment", "sent": "2026-03-09"})
    with refused("column cause", "no such cause"):
        owing.load(notices={"account": "A1", "cause": "lack_of_use", "sent": "2026-03-09"})


def test_crcs_unused_service_gets_a_notice_that_a_call_cures(company):
    company.open_account(tariff="crc-nh")
    company.import_calls(call("2026-01-05"))
    assert [notices(company, day) for day in ("2026-03-06", "2026-03-07", "2026-03-08")] == [[], *[["draft 0.00"]] * 2]
    company.import_calls(call("2026-03-08"))
    assert notices(company, "2026-03-09") == ["cured 0.00"]


def test_only_a_manager_acts_and_not_early_or_during_a_hold(owing, sent, clerk, manager):
    with pytest.raises(NotAllowed):
        actions.act(sent, "suspend", reason="x", today=D("2026-03-09"), by=clerk)
    actions.hold_collection(
        owing.account(), until=D("2026-03-20"), reason="Bankruptcy", today=D("2026-03-09"), by=manager
    )
    for kind, day, cause in [
        ("suspend", "2026-03-08", "possible on 2026-03-09"),
        ("suspend", "2026-03-20", "on hold until 2026-03-20"),
        ("refuse_orders", "2026-03-21", "does not allow"),
    ]:
        with pytest.raises(Refusal, match=cause):
            actions.act(sent, kind, reason="x", today=D(day), by=manager)
    actions.act(sent, "suspend", reason="x", today=D("2026-03-21"), by=manager)
    assert notices(owing, "2026-03-22") == ["enforced 1000.00"]


def test_a_hold_puts_drafting_off_until_it_ends(owing, manager):
    actions.hold_collection(owing.account(), until=D("2026-03-20"), reason="Plan", today=D("2026-03-01"), by=manager)
    assert [notices(owing, day) for day in ("2026-03-20", "2026-03-21")] == [[], ["draft 1000.00"]]


def test_discontinuing_charges_the_rest_of_the_term_and_restoring_takes_it_back(owing, sent, manager):
    owing.load(services={"service": "S", "account": "A1", "monthly": 300, "start": "2026-01-01", "term_months": 12})
    for _ in range(2):
        actions.act(sent, "discontinue", reason="x", charges_rest_of_term=True, today=D("2026-03-16"), by=manager)
    assert owing.columns("accounts", "closed") == ["2026-03-16"]
    owing.bill("2026-04-01")
    # March 17 to December 31 is 9 months and 15 days.
    assert owing.sums("amount", "element", kind="one_time", bill_date="2026-04-01") == {"rest_of_term": "2850"}
    actions.restore(owing.account(), reason="Paid", reinstallation=Decimal(75), today=D("2026-04-21"), by=manager)
    owing.bill("2026-05-01")
    assert owing.sums("amount", "element", kind="one_time", bill_date="2026-05-01") == {
        "rest_of_term": "-2850",
        "reinstallation": "75",
    }
    # The last ten days of April, and May. The term ends when it always did.
    assert owing.columns("invoices", "recurring")[-1] == "400.00"
    assert owing.account().services.get(end=None).term_end == D("2026-12-31")
    owing.run("verify")
    with pytest.raises(Refusal, match="needs a new one"):
        actions.act(sent, "suspend", reason="x", today=D("2026-04-01"), by=manager)


def test_one_accounts_fault_is_shown_and_stops_no_other(owing, monkeypatch):
    owing.open_account("A0")
    monkeypatch.setattr(
        deadlines, "review", lambda account, day: drafts.review(account, day) if account.ban == "A1" else 1 / 0
    )
    with refused("A0: ZeroDivisionError", status=3):
        notices(owing, "2026-03-04")
    assert owing.columns("notices", "account") == ["A1"]


def test_a_failed_email_is_retried_and_the_clock_starts_when_it_really_goes(owing, draft, clerk, smtp):
    smtp.is_refusing = True
    for _ in range(2):
        delivery.email(draft, today=D("2026-03-04"), by=clerk)
    queue.run_queued()
    assert "451" in Message.objects.get(status="failed", tries=1).error
    assert notices(owing, "2026-03-05") == ["draft 1000.00"]
    smtp.is_refusing = False
    Message.objects.update(next_try=timezone.now())
    notices(owing, "2026-03-06")
    [received] = smtp.received
    assert received["To"] == "ap@example.com"
    assert "on or after 2026-03-11" in pages(next(received.iter_attachments()).get_content())[0]
    assert owing.columns("notices", "status sent earliest_action") == ["sent 2026-03-06 2026-03-11"]


def test_a_queued_notice_does_not_go_if_the_customer_has_paid(owing, draft, clerk, smtp):
    delivery.remind(draft, today=D("2026-03-04"), by=clerk)
    queue.run_queued()
    delivery.email(draft, today=D("2026-03-04"), by=clerk)
    owing.pay(1000, "2026-03-04")
    queue.run_queued()
    assert [message["Subject"] for message in smtp.received] == ["Payment reminder: account A1"]
    assert Message.objects.get(purpose="notice").status == "cancelled"


def test_with_no_mail_server_a_notice_waits_in_the_outbox_for_a_clerk(owing, draft, clerk, settings):
    message = delivery.email(draft, today=D("2026-03-04"), by=clerk)
    queue.run_queued()
    assert b"ap@example.com" in (settings.HOME / "outbox" / f"{message.pk}.eml").read_bytes()
    assert notices(owing, "2026-03-20") == ["draft 1000.00"]
    with pytest.raises(Refusal, match="out of date"):
        mail.confirm(message, day=D("2026-03-20"), today=D("2026-03-20"), by=clerk)
    mail.confirm(message, day=D("2026-03-04"), today=D("2026-03-20"), by=clerk)
    assert notices(owing, "2026-03-20") == ["actionable 1000.00"]


def test_the_calendar_lists_what_is_due(owing):
    owing.bill("2026-03-01")
    assert [f"{item.day} {item.what}" for item in agenda(D("2026-03-02"), D("2026-04-15"))] == [
        "2026-03-03 $1,000.00 of ZAYO-000001 is due",
        "2026-03-08 Last day to dispute ZAYO-000001",
        "2026-04-01 Issue the bill of 2026-04-01",
        "2026-04-15 The PVU report is due",
    ]
    assert "is two years old on 2028-02-01" in agenda(D("2027-11-01"), D("2027-11-01"))[-1].what


def test_the_daily_email_goes_once_to_the_people_concerned(owing, sent, clerk, manager, auditor, smtp):
    for user in (clerk, manager, auditor):
        user.email = f"{user}@example.com"
        user.save()
    for _ in range(2):
        notices(owing, "2026-03-05")
    bodies = [(message["To"], "can be acted on" in message.get_content()) for message in smtp.received]
    assert sorted(bodies) == [("clerk@example.com", False), ("manager@example.com", True)]


def test_nobody_is_cut_off_while_a_waiting_credit_covers_the_debt(owing, sent, manager):
    owing.load(
        deposits={
            "reference": "D",
            "account": "A1",
            "kind": "deposit",
            "amount": 1000,
            "received": "2026-01-01",
            "released": "2026-03-02",
        }
    )
    with pytest.raises(Refusal, match=r"Credits of \$1,000\.00 are waiting"):
        actions.act(sent, "suspend", reason="x", today=D("2026-03-10"), by=manager)


def test_a_notice_cannot_have_been_mailed_before_it_was_written(owing, clerk):
    notice = drafts.draft(owing.account(), "violation", details="", day=D("2026-03-10"), by=clerk)
    with pytest.raises(Refusal, match="before 2026-03-10"):
        delivery.mark_mailed(notice, day=D("2026-02-10"), tracking="", today=D("2026-03-10"), by=clerk)


def test_a_suspended_customer_that_pays_is_listed_for_restoring(owing, sent, manager):
    action = actions.act(sent, "suspend", reason="x", today=D("2026-03-10"), by=manager)
    owing.pay(1000, "2026-03-12")
    assert [actions.ready_to_restore(D(day)) for day in ("2026-03-11", "2026-03-12")] == [[], [action]]


def test_only_restoring_reopens_a_discontinued_account_and_its_deposit_stays_released(owing, sent, manager):
    owing.load(deposits={"reference": "D", "account": "A1", "kind": "deposit", "amount": 300, "received": "2026-01-01"})
    actions.act(sent, "discontinue", reason="x", today=D("2026-03-10"), by=manager)
    owing.bill("2026-04-01")
    with refused("column closed", "a manager can restore it"):
        owing.load(accounts={"account": "A1", "closed": ""})
    actions.restore(owing.account(), reason="Paid", reinstallation=Decimal(0), today=D("2026-04-05"), by=manager)
    owing.bill("2026-05-01")
    assert (owing.columns("invoices", "credits")[2:], owing.columns("deposits", "status")) == (
        ["-300.00", "0.00"],
        ["released"],
    )


def test_a_notice_is_not_drafted_only_to_be_cured_by_that_days_payment(owing):
    owing.bill("2026-04-01")
    owing.pay(1000, "2026-04-02", bill_date="2026-02-01")
    owing.bill("2026-05-01")
    owing.pay(10, "2026-05-05", reference="P2")
    assert notices(owing, "2026-05-05") == notices(owing, "2026-05-05") == []
    assert notices(owing, "2026-05-06") == ["draft 5.00"]
