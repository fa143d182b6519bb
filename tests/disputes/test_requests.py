from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from backoffice.agenda import agenda
from billing.ledger import adjustments
from common.admin.links import url_of
from common.errors import Refusal
from common.permissions import NotAllowed
from disputes import acceptances, call_comparison, inquiries, intake, workflow
from disputes.models import Analysis, Claim
from tests.company import CALL_COLUMNS, as_csv, call, refused

D = date.fromisoformat
TODAY = D("2026-02-20")
NOW = {"today": TODAY, "by": None}


def on_the_calendar(words, today=TODAY):
    return [item.day for item in agenda(today, D("2026-12-31")) if words in item.what]


def credit(company, approve=True):
    details = {"kind": "credit", "amount": Decimal(100), "reason": "Asked for", "token": "t"}
    adjustment = adjustments.propose(company.account(), invoice=company.invoice(), by=None, **details)
    adjustments.decide(adjustment, approve=approve, today=D("2026-02-10"), by=None)
    return adjustment


def test_an_accepted_adjustment_bars_later_claims_until_a_manager_withdraws_it(owing, clerk, manager):
    adjustment = credit(owing)
    owing.on(TODAY)
    owing.dispute(10, "NOT-YET-ACCEPTED")
    for _ in range(2):
        acceptance = acceptances.record(adjustment, day=D("2026-02-15"), proof="Email", today=TODAY, by=clerk)
    with pytest.raises(Refusal, match="already on file"):
        acceptances.record(adjustment, day=TODAY, proof="Email", **NOW)
    owing.dispute(10, "EARLIER", received="2026-02-14")
    with refused("a credit of $100.00 that was accepted on 2026-02-15", "2.6.3"):
        owing.dispute(10, received="2026-02-15")
    with pytest.raises(NotAllowed):
        acceptances.withdraw(acceptance, reason="A slip", today=TODAY, by=clerk)
    acceptances.withdraw(acceptance, reason="A slip", today=TODAY, by=manager)
    owing.dispute(10)


@pytest.mark.parametrize(("tariff", "approve", "cause"), [("crc-nh", True, "bars no"), ("zayo-mt", False, "approved")])
def test_what_settles_nothing_is_refused(company, tariff, approve, cause):
    company.open_account(tariff=tariff)
    company.charge(1000)
    company.bill("2026-02-01")
    with pytest.raises(Refusal, match=cause):
        acceptances.record(credit(company, approve), day=TODAY, proof="Email", **NOW)


def test_a_grant_that_the_customer_contests_settles_nothing(owing):
    owing.on(TODAY)
    owing.dispute(400, resolved=TODAY, granted=1)
    workflow.request_review(Claim.objects.get(), day=TODAY, **NOW)
    owing.dispute(10, "X2")


def test_a_review_that_was_asked_for_in_time_outlasts_a_late_decision(owing):
    late = D("2026-05-20")  # The last day to ask was May 7.
    owing.on(late)
    owing.dispute(400)
    claim = Claim.objects.get()
    workflow.request_review(claim, day=D("2026-04-02"), today=late, by=None)
    with pytest.raises(Refusal, match="not open to a request"):
        workflow.request_review(claim, day=D("2026-04-03"), today=late, by=None)
    workflow.decide(claim, granted=Decimal(0), reasons="No", day=late, today=late, by=None)
    assert on_the_calendar("Open the review", late) == [late]
    workflow.request_review(claim, day=late, today=late, by=None)
    workflow.decide(claim, granted=Decimal(50), reasons="Some", day=late, today=late, by=None)
    assert (claim.status, on_the_calendar("review", late)) == ("partly_granted", [])


def test_a_claim_that_is_incomplete_after_its_last_day_goes_to_a_manager(owing):
    owing.on(TODAY)
    owing.dispute(400, lines="1")
    days = [D("2026-03-08"), D("2026-03-09")]
    assert [on_the_calendar("incomplete", day) for day in days] == [[], [days[1]]]
    intake.attach(Claim.objects.get(), "proof.txt", b"Proof", **NOW)
    assert on_the_calendar("incomplete", days[1]) == []


def test_bill_detail_is_due_in_the_tariffs_days(company, auditor):
    company.open_account(tariff="onvoy-mt")

    def ask(day, by=None):
        return inquiries.enter(company.account(), "bill_detail", received=D(day), today=TODAY, by=by)

    with pytest.raises(NotAllowed):
        ask("2026-02-10", auditor)
    company.revise_terms('terms.disputes = { detail_days = 5, section = "2" }', "onvoy-mt", "2026-02-15")
    first, again, _ = ask("2026-02-10"), ask("2026-02-10"), ask("2026-02-18")
    assert (first, on_the_calendar("Bill detail")) == (again, [D("2026-02-23"), D("2026-03-12")])
    for _ in range(2):
        inquiries.record_answer(first, day=TODAY, answer="Sent", **NOW)
    with pytest.raises(Refusal, match="already answered"):
        inquiries.record_answer(first, day=TODAY, answer="Other", **NOW)
    assert on_the_calendar("Bill detail") == [D("2026-02-23")]


def test_a_customer_may_ask_twice_a_year_about_pvu_b_where_there_is_one(zayo):
    zayo.open_account("A2", "crc-nh")

    def ask(day, ban="A1"):
        inquiries.enter(zayo.account(ban), "pvu_b", received=date(2026, 2, day), **NOW)

    ask(1)
    ask(2)
    with pytest.raises(Refusal, match="allows 2 a year"):
        ask(3)
    with pytest.raises(Refusal, match="no PVU-B"):
        ask(1, "A2")


def test_a_refused_comparison_stores_nothing(zayo, auditor, clerk):
    zayo.import_calls(call())
    zayo.bill("2026-02-01")
    zayo.on(TODAY)
    zayo.dispute("0.01")
    claim = Claim.objects.get()
    theirs = Path(zayo.write("theirs.csv", as_csv([call()], CALL_COLUMNS)))
    options = {"time_zone": "America/Denver", "start_seconds": 60, "length_seconds": 2, "today": TODAY}
    with pytest.raises(NotAllowed):
        call_comparison.compare(claim, "theirs.csv", theirs, by=auditor, **options)
    workflow.withdraw(Claim.objects.get(), reason="A slip", **NOW)
    with pytest.raises(Refusal, match="was withdrawn"):
        call_comparison.compare(claim, "theirs.csv", theirs, by=clerk, **options)
    assert not Analysis.objects.exists()


def test_two_attachments_of_one_name_both_have_links(owing, client, clerk):
    owing.on(TODAY)
    owing.dispute(400)
    claim = Claim.objects.get()
    for content in (b"One", b"Two"):
        intake.attach(claim, "proof.txt", content, **NOW)
    client.force_login(clerk)
    assert client.get(url_of(claim)).text.count("proof.txt (from the customer)") == 2
