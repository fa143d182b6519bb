"""A bill that gives money back needs a manager, and says who caused the credit."""

from datetime import date
from decimal import Decimal

import pytest
from django.utils.html import escape

from backoffice.agenda import agenda
from billing.accounts.billed_periods import backdate
from billing.accounts.models import ContractRate, Factor, Outage, Service, TrunkGroup
from billing.ledger import adjustments, concessions, payments
from billing.ledger.models import Invoice, InvoiceLine, Payment
from billing.runs import account_run, credit_causes
from billing.runs.bill_runs import start_scheduled_run
from billing.runs.models import BillRun, RunItem
from billing.usage import estimates
from billing.usage.calls.withdrawals import withdraw
from billing.usage.models import UsageFile
from billing.usage.retries import retry_calls
from common.admin.links import list_url, url_of
from common.jobs import queue
from common.permissions import NotAllowed
from deposits.models import Deposit
from disputes.models import Claim
from tests.company import IN_STATE, call, incoming, pages

MARCH = date(2026, 3, 1)


@pytest.fixture
def office(zayo, client, clerk):
    """On 2026-02-01, A1 was billed $300 each for January and February of S1, and $167.86 for 10,000 minutes.

    Those minutes have no call detail, and a PIU of 0. The client is the clerk's.
    """
    zayo.load(
        accounts={"account": "A1", "estimated_monthly": 1000},
        services={"service": "S1", "account": "A1", "monthly": 300, "start": "2026-01-01"},
    )
    zayo.factor("piu", 0)
    zayo.import_calls(*(call(called="", seconds=60_000) for _ in range(10)), name="january.csv")
    zayo.on("2026-01-01")
    zayo.bill("2026-02-01")
    zayo.on("2026-02-20")
    client.force_login(clerk)

    def post(url, **fields):
        reply = client.post(url, fields)
        if reply.status_code == 200 and "to the next bill" in reply.text:  # It shows the effect, and is sent again.
            reply = client.post(url, fields | {"reviewed": reply.context["adminform"].form["reviewed"].value()})
        assert reply.status_code == 302, reply.context.get("errors") or reply.context["form"].errors
        queue.run_queued()

    zayo.post = post
    return zayo


def reprice(office, monthly):
    fields = {"account": office.account().pk, "start": "2026-01-01"}
    office.post(url_of(Service.objects.get()), monthly=monthly, is_correction="on", **fields)


def draft_of(office, day=MARCH):
    office.on(day)
    office.run("bill")
    return office.invoice()


def causes(draft):
    """Each credit's amount, with who made each edit behind it and what it was."""
    return {
        credit["amount"]: [f"{edit['who']}: {edit['what']}" for edit in credit["edits"]]
        for credit in draft.credit_causes
    }


def lower_the_price(office):
    reprice(office, 100)


def enter_an_outage(office):
    times = {"start_1": "00:00", "end_0": "2026-02-08", "end_1": "00:00", "reported_1": "00:00"}
    days = {"start_0": "2026-02-05", "reported_0": "2026-02-05"}
    fields = {"service": Service.objects.get().pk, "kind": "outage", "cause": "carrier"}
    office.post(list_url(Outage, "add"), **fields, **days, **times)


def back_date_the_closing(office):
    office.post(url_of(office.account(), "close"), last_day="2026-01-31")


def back_date_a_factor(office):
    fields = {"kind": "piu", "percent": 100, "received": "2025-12-15", "source": "order"}
    office.post(list_url(Factor, "add"), account=office.account().pk, **fields)


def enter_an_advance(office):
    fields = {"reference": "D1", "kind": "advance", "amount": 500, "annual_rate": 0, "allowance": 0}
    office.post(list_url(Deposit, "enter"), account=office.account().pk, received="2026-01-02", **fields)


# What the clerk does, what that gives back, and how the draft puts it.
EDITS = [
    (lower_the_price, "400.00", "Service S1: monthly: 300.00 → 100.00"),  # $200 less for each of two months.
    (enter_an_outage, "30.00", "Outage of S1 from 2026-02-05 00:00: created"),  # 3 days of 30.
    (back_date_the_closing, "300.00", "Account A1: closed: blank → 2026-01-31"),  # February, billed ahead.
    (back_date_a_factor, "137.86", "PIU of 100% (service order received 2025-12-15): created"),  # Now 0.003 a minute.
    (enter_an_advance, "500.00", "Entered Advance payment D1 of $500.00, as received on 2026-01-02"),
]


@pytest.mark.parametrize(("edit", "amount", "words"), EDITS)
def test_a_clerks_edit_is_named_on_a_draft_that_only_a_manager_can_issue(office, client, manager, edit, amount, words):
    edit(office)
    draft = draft_of(office)
    refusal = client.post(url_of(draft, "issue"), {"digest": draft.content_digest})
    assert office.invoice().is_draft
    assert f"gives back ${amount}, so a manager must issue it" in str(refusal.context["form"].errors)
    assert causes(draft) == {amount: [f"clerk: {words}"]}
    page = client.get(url_of(draft)).content.decode()
    assert (escape(words) in page, url_of(draft, "issue") in page) == (True, False)

    client.force_login(manager)
    assert url_of(draft, "issue") in client.get(url_of(draft)).content.decode()
    for _ in range(2):
        office.post(url_of(draft, "issue"), digest=draft.content_digest)
    issued = office.invoice()
    assert (issued.pk, issued.issued_by, causes(issued)) == (draft.pk, manager, causes(draft))
    assert "clerk" not in " ".join(pages(client.get(url_of(issued, "pdf")).content))
    office.run("verify")


def test_a_back_dated_claim_or_payment_is_named_for_the_late_charge_that_it_takes_back(office):
    office.bill("2026-04-01")
    office.on("2026-04-10")
    claim = {"reference": "X", "invoice": "ZAYO-000001", "amount": 100, "withheld": 0, "category": "other"}
    office.post(list_url(Claim, "enter"), received="2026-02-20", reason="Wrong", **claim)
    office.post(url_of(Claim.objects.get(), "add_note"), text="Called them")
    office.post(list_url(Payment, "enter"), paying="A1", reference="P", amount=700, date="2026-01-20", method="ach")
    by_edits = {tuple(edits) for edits in causes(draft_of(office, "2026-05-01")).values()}
    paid = "clerk: Entered Payment P of $700.00, dated 2026-01-20"
    assert by_edits == {(paid, "clerk: Claim X, dated 2026-02-20: Received, for $100.00.")}
    assert office.invoice().needs_manager


def test_a_reallocation_is_named_as_a_cause_but_the_bill_that_came_with_the_payment_is_not(office, clerk):
    office.bill("2026-04-01")
    office.on("2026-04-10")
    payment = {"reference": "P", "amount": 700, "date": "2026-02-10", "method": "ach"}
    office.post(list_url(Payment, "enter"), paying="ZAYO-000001", **payment)
    payments.direct(Payment.objects.get(), {}, reason="Asked", by=clerk)
    by_edits = {tuple(edits) for edits in causes(draft_of(office, "2026-05-01")).values()}
    paid = "Payment P of $700.00, dated 2026-02-10"
    assert Payment.objects.get().directions.count() == 2
    assert by_edits == {(f"clerk: Entered {paid}", f"clerk: Reallocated {paid}: Asked")}


def test_a_back_dated_deposit_is_named_with_the_closing_that_releases_it(office):
    fields = {"reference": "D1", "kind": "deposit", "amount": 365, "annual_rate": 100, "allowance": 0}
    office.post(list_url(Deposit, "enter"), account=office.account().pk, received="2025-02-28", **fields)
    office.post(url_of(office.account(), "close"), last_day="2026-02-28")
    assert causes(draft_of(office)) == {
        "730.00": [  # The deposit, and a year's interest at 100%.
            "clerk: Entered Deposit D1 of $365.00 at 100% a year, as received on 2025-02-28",
            "clerk: Account A1: closed: blank → 2026-02-28",
        ]
    }


def test_a_managers_own_corrections_are_named_too(office, clerk, manager):
    office.bill("2026-04-01")
    details = {"kind": "credit", "amount": Decimal(25), "reason": "Agreed", "invoice": None, "token": "t"}
    today = date(2026, 4, 5)
    adjustments.decide(
        adjustments.propose(office.account(), by=clerk, **details), approve=True, today=today, by=manager
    )
    withdraw(UsageFile.objects.get(), reason="Test calls", by=manager)
    late = InvoiceLine.objects.filter(kind="late").first()
    concessions.waive(late, reason="Goodwill", by=manager)
    found = causes(draft_of(office, "2026-05-01"))
    assert found.pop("25.00") == ["clerk: Proposed the adjustment", "manager: Approved it"]
    assert found.pop("167.86") == ["manager: Withdrawal of january.csv: Test calls"]
    waiver = f"manager: Waiver on ZAYO-000001 at {late.working['mark']}: Goodwill"
    assert found["11.52"][0] == waiver  # 1.5% of $767.86.


def test_only_the_rate_and_the_order_that_reached_the_period_are_named(office, manager):
    office.open_account("A2", opened="2026-01-20")
    office.bill("2026-02-01")
    office.rate("0.01")
    office.rate("0.5", effective="2026-02-15")
    office.rate("0.5", routing="tandem")
    office.factor("piu_facility", 50)
    office.import_calls(call("2026-01-06", 60))
    office.factor("piu", 30, "2026-02-10", "report")
    backdate(TrunkGroup.objects.get(code="T2"), since=date(2026, 1, 1), reason="Another account's", by=manager)
    backdate(TrunkGroup.objects.get(code="T1"), since=date(2026, 1, 1), reason="Ours", by=manager)
    [rate, order] = causes(draft_of(office))["67.86"]
    assert rate == "The operator: Rate of 0.01 for access (originating, direct, qwest): rate: 0.0167861 → 0.01"
    assert order == "manager: Re-rating of trunk group T1 since 2026-01-01: Ours"


def test_a_cancelled_estimate_is_named(office, clerk):
    lost = date(2026, 2, 5)
    proposal = estimates.propose(office.account(), TrunkGroup.objects.get(), lost, lost)
    estimate = estimates.enter(proposal, minutes=None, reason="Lost", today=MARCH, by=None)
    office.bill(MARCH)
    estimates.cancel(estimate, by=clerk)
    assert causes(draft_of(office, "2026-04-01"))["167.86"] == [
        "clerk: Estimate of 2026-02-05 to 2026-02-05: is cancelled: False → True"
    ]


def test_new_charges_and_late_calls_do_not_hide_a_credit(office):
    lower_the_price(office)
    back_date_a_factor(office)
    office.charge(5000, "2026-02-10")
    office.import_calls(*(call("2026-01-06", 60_000) for _ in range(20)))
    draft = draft_of(office)
    assert (draft.usage > 0, draft.new_charges > 0, draft.given_back) == (True, True, Decimal("537.86"))


def test_a_bill_with_only_new_charges_needs_no_manager(office, clerk):
    reprice(office, 400)
    office.import_calls(incoming(IN_STATE, "2026-01-06"), call("2026-01-05", called=""))
    assert (
        account_run.bill_account(office.account(), today=MARCH, issuing=True, by=clerk).invoices[0].issued_by == clerk
    )


def test_an_advance_on_an_account_never_billed_needs_no_manager(zayo, clerk):
    zayo.load(
        accounts={"account": "A1", "estimated_monthly": 100},
        deposits={"reference": "D", "account": "A1", "kind": "advance", "amount": 50, "received": "2026-01-01"},
    )
    first = account_run.bill_account(zayo.account(), today=MARCH, issuing=True, by=clerk).invoices[0]
    assert (first.credits, first.issued_by) == (-50, clerk)


def test_a_clerks_run_leaves_the_draft_and_issues_the_other_accounts(office, client, manager):
    office.open_account("A2", opened="2026-03-01")
    lower_the_price(office)
    office.on("2026-04-01")
    office.post(list_url(BillRun, "start"), issue="on")
    assert office.columns("invoices", "account bill_date status")[-2:] == [
        "A1 2026-03-01 draft",
        "A2 2026-04-01 issued",
    ]
    assert b"Left for a manager" in client.get(url_of(BillRun.objects.first())).content
    client.force_login(manager)
    office.post(list_url(BillRun, "start"), issue="on")
    assert not Invoice.objects.drafts().exists()


def test_it_is_not_among_the_clean_drafts_even_if_the_form_says_so(office, client):
    lower_the_price(office)
    draft = draft_of(office)
    Invoice.objects.filter(pk=draft.pk).update(flags=[])
    assert client.get(list_url(Invoice, "review")).context["form"].initial["drafts"] == {}
    office.post(list_url(Invoice, "review"), drafts=f'{{"{draft.pk}": "{draft.content_digest}"}}')
    assert office.invoice().is_draft


def test_the_schedule_leaves_it_for_a_manager_and_the_command_does_not(office, client, clerk, manager):
    office.load(accounts={"account": "A1", "auto_issue": "yes"})
    lower_the_price(office)
    office.on(MARCH)
    run = start_scheduled_run(MARCH)
    queue.run_queued()
    assert run.items.values_list("outcome", "reason").get() == (
        RunItem.Outcome.DRAFTED,
        "The bill of 2026-03-01 gives back $400.00, so a manager must issue it.",
    )
    [item] = (each for each in agenda(MARCH, MARCH) if each.what.startswith("Issue"))
    assert (item.is_for(clerk), item.is_for(manager)) == (False, True)
    for user, shown in ((clerk, False), (manager, True)):
        client.force_login(user)
        assert (b"Drafts that give money back" in client.get("/admin/").content) == shown
    assert list(client.get(list_url(Invoice), {"needs": "manager"}).context["cl"].result_list) == [office.invoice()]
    office.bill(MARCH)
    assert not office.invoice().is_draft


def test_the_api_refuses_a_clerk_and_says_why(office, api, clerk, manager):
    lower_the_price(office)
    office.on(MARCH)
    api(clerk).post("/api/v1/bill-runs/", {"issue": True})
    queue.run_queued()
    [draft] = api(clerk).get("/api/v1/invoices/?status=draft").json()["results"]
    assert (draft["needs_manager"], draft["given_back"]) == (True, "400.00")
    assert draft["credit_causes"][0]["edits"][0]["who"] == "clerk"
    url, body = f"/api/v1/invoices/{draft['id']}/issue/", {"content_digest": draft["content_digest"]}
    assert [api(user).post(url, body).status_code for user in (clerk, manager)] == [403, 200]


def test_a_draft_that_does_not_know_its_credits_is_remade_and_refused(office, clerk):
    """As one made before an upgrade is."""
    lower_the_price(office)
    draft_of(office)
    Invoice.objects.drafts().update(given_back=0, credit_causes=[])
    draft = office.invoice()
    with pytest.raises(NotAllowed):
        account_run.issue_reviewed(draft, digest=draft.content_digest, today=MARCH, by=clerk)
    assert office.invoice().needs_manager


@pytest.mark.parametrize(("limit", "status"), [("400.01", "issued"), ("400", "draft")])
def test_a_credit_below_the_approval_limit_needs_no_manager(office, clerk, limit, status):
    lower_the_price(office)
    draft_of(office)
    office.load(carriers={"carrier": "zayo", "approval_limit": limit})
    assert Invoice.objects.needing_a_manager().exists() == (status == "draft")
    assert account_run.bill_account(office.account(), today=MARCH, issuing=True, by=clerk).invoices[0].status == status


def test_a_mistake_that_is_undone_leaves_nothing_to_approve(office):
    reprice(office, 30)
    draft = draft_of(office)
    reprice(office, 300)
    office.post(url_of(draft, "remake"))
    office.post(url_of(draft, "issue"), digest=office.invoice().content_digest)
    assert (office.invoice().status, office.invoice().credit_causes) == ("issued", [])


def test_a_manager_sets_the_limit_and_a_blank_one_is_zero(office, client, manager):
    carrier = office.account().tariff.carrier
    assert client.post(url_of(carrier), {"name": "Zayo", "approval_limit": 50}).status_code == 403
    client.force_login(manager)
    for fields, limit in (({"approval_limit": 50}, 50), ({}, 50), ({"approval_limit": ""}, 0)):
        office.post(url_of(carrier), name="Zayo", **fields)
        carrier.refresh_from_db()
        assert carrier.approval_limit == limit


def test_a_new_estimate_does_not_hide_a_credit(office, clerk):
    back_date_a_factor(office)
    lost = estimates.propose(office.account(), TrunkGroup.objects.get(), date(2026, 1, 10), date(2026, 1, 14))
    estimates.enter(lost, minutes=None, reason="Lost", today=MARCH, by=clerk)
    draft = draft_of(office)
    assert (draft.usage > 0, list(causes(draft))) == (True, ["137.86"])


def test_edits_that_do_not_reach_the_credited_days_are_not_named(office):
    office.load(accounts={"account": "A1", "closed": "2027-12-31"}, services={"service": "S1", "end": "2027-06-30"})
    enter_an_outage(office)
    office.load(services={"service": "S1", "start": "2026-02-01"})
    assert causes(draft_of(office)) == {
        "300.00": ["The operator: Service S1: start: 2026-01-01 → 2026-02-01"],
        "30.00": ["clerk: Outage of S1 from 2026-02-05 00:00: created"],
    }


def test_whoever_runs_the_bills_is_not_named_for_calls_that_a_closing_took_away(office, manager):
    office.post(url_of(office.account(), "close"), last_day="2026-01-04")
    retry_calls(by=manager)
    assert causes(draft_of(office))["167.86"] == [
        "clerk: Account A1: closed: blank → 2026-01-04",
        "Meetpoint: Placed the calls of january.csv again, after a change of set-up",
    ]


def test_a_late_charge_names_the_correction_that_lowered_its_bill_and_no_later_payment(office):
    office.bill(MARCH)
    office.bill("2026-04-01")
    back_date_a_factor(office)
    office.load(payments={"account": "A1", "reference": "P", "date": "2026-04-01", "amount": 5})
    # $137.86 of usage, and the 1.5% of it that was charged as late: $11.52 less $9.45.
    assert causes(draft_of(office, "2026-05-01")) == {
        "139.93": ["clerk: PIU of 100% (service order received 2025-12-15): created"]
    }


def test_a_rate_whose_first_account_was_deleted_is_still_named(office):
    office.load(accounts=office.export("accounts")[0] | {"account": "A9"})
    office.rate("0.01", account="A9")
    rate = ContractRate.objects.get()
    rate.account = office.account()
    rate.save()
    office.account("A9").delete()
    assert [edit.partition(" for ")[0] for edit in causes(draft_of(office))["67.86"]] == [
        "The operator: Contract rate of 0.01"
    ] * 2


def test_a_fault_in_finding_the_edits_holds_no_bill_and_frees_none(office, monkeypatch):
    lower_the_price(office)
    monkeypatch.setattr(credit_causes.Causes, "of", lambda *_: 1 / 0)
    draft = draft_of(office)
    assert (draft.needs_manager, causes(draft)) == (
        True,
        {"400.00": [": The edits could not be found. Look under Changes."]},
    )
