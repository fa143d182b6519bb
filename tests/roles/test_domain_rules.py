"""Rules that hold behind every door, and not only in a form."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from billing.accounts.models import Factor, Service, TrunkGroup
from billing.ledger import adjustments, concessions
from billing.ledger.models import Adjustment, InvoiceLine
from billing.orders import access_orders, cancellations
from billing.orders.models import Order
from common.admin.links import url_of
from common.errors import Refusal
from common.permissions import NotAllowed
from deposits import workflow
from deposits.models import Deposit
from disputes import audits
from tests.company import incoming, refused

TODAY = date(2026, 3, 10)
NOW = {"today": TODAY, "by": None}


def own_adjustment(company, manager):
    details = {"kind": "write_off", "amount": Decimal(1000), "reason": "A friend", "invoice": None, "token": "t"}
    return adjustments.propose(company.account(), by=manager, **details)


def test_a_manager_cannot_approve_their_own_adjustment(owing, client, manager, other_manager):
    adjustment = own_adjustment(owing, manager)
    for user, status in ((manager, "waiting"), (other_manager, "approved")):
        client.force_login(user)
        client.post(url_of(adjustment, "approve"))
        assert Adjustment.objects.get().status == status


@pytest.mark.parametrize(("is_alone", "approve"), [(True, True), (False, False)])
def test_but_may_reject_it_or_approve_it_in_a_one_person_office(owing, settings, manager, is_alone, approve):
    settings.ONE_PERSON_OFFICE = is_alone
    adjustments.decide(own_adjustment(owing, manager), approve=approve, today=TODAY, by=manager)
    assert Adjustment.objects.get().decided_by == manager


@pytest.fixture
def audit(company):
    """A1 reported a PVU of 60 after one of 10. An audit found 30, and fixed that until 2026-09-10."""
    company.open_account(tariff="crc-nh")
    company.open_account("A2", "crc-nh")
    company.factor("pvu_a", 10)
    company.factor("pvu_a", 60, "2026-01-10", "report")
    company.factor("piu", 0, "2026-04-01", "report")
    company.on(TODAY)
    audit = audits.open_audit(company.account(), **NOW)
    audits.close_audit(audit, percent=Decimal(30), **NOW)
    return audit


@pytest.mark.parametrize(
    ("which", "change"),
    [
        (30, {"percent": "90"}),
        (30, {"received": "2025-01-01"}),
        (30, {"kind": "intramta"}),
        (30, {"account": "A2"}),
        (30, {"source": "order"}),
        (60, {"percent": "30"}),
        (10, {"received": "2026-04-01"}),
        (10, {"received": "2026-09-09"}),  # The last day of the lock.
        (10, {"trunk_group": "T1"}),  # A trunk group's own beats the account's.
        (0, {"kind": "pvu_a"}),
    ],
)
def test_no_edit_gets_round_an_audited_pvu(audit, api, manager, which, change):
    before = list(Factor.objects.values())
    reply = api(manager).patch(f"/api/v1/factors/{Factor.objects.get(percent=which).pk}/", change)
    assert (reply.status_code, list(Factor.objects.values())) == (400, before)
    assert "fixed the PVU until 2026-09-10" in reply.json()["message"]


def test_nor_does_a_file_or_the_admin(company, audit, client, manager):
    found = Factor.objects.get(percent=30)
    with refused("fixed the PVU"):
        company.factor("pvu_a", 90, str(TODAY), "audit")
    company.factor("pvu_a", 30, str(TODAY), "audit")  # As an export has it.
    client.force_login(manager)
    form = {"kind": "pvu_a", "percent": 90, "received": TODAY, "source": "audit", "account": found.account_id}
    assert client.post(url_of(found), form).status_code == 200
    client.post(url_of(found, "delete"), {"post": "yes"})
    assert Factor.objects.get(pk=found.pk).percent == 30


def test_other_factors_can_still_be_corrected(company, audit):
    company.factor("pvu_a", 15)
    company.factor("pvu_a", 90, "2026-04-01", "report", account="A2")
    assert Factor.objects.filter(percent__in=[15, 90]).count() == 2


def test_a_manager_corrects_a_mistaken_finding_and_the_bills_follow(company, audit, clerk, manager):
    company.import_calls(incoming("", "2026-03-15"))
    company.bill("2026-05-01")
    with pytest.raises(NotAllowed):
        audits.correct_finding(audit, percent=Decimal(3), by=clerk)
    for _ in range(2):
        audits.correct_finding(audit, percent=Decimal(3), by=manager)
    company.bill("2026-06-01")
    assert company.sums("quantity", "period_start", jurisdiction="intrastate_voip") == {"2026-03-01": "3"}
    company.run("verify")


def test_a_factor_cannot_be_moved_onto_another_accounts_trunk_group(company, audit):
    factor = Factor.objects.get(kind="piu")
    factor.trunk_group = TrunkGroup.objects.get(code="T2")
    with pytest.raises(ValidationError, match="T2 belongs to A2"):
        factor.full_clean()


def test_an_account_keeps_its_number(zayo):
    account = zayo.account()
    account.ban = "B1"
    with pytest.raises(ValidationError, match="keeps its number"):
        account.full_clean()


def test_a_late_charge_that_was_taken_back_cannot_be_waived(owing):
    owing.bill("2026-04-01")
    owing.load(payments={"account": "A1", "reference": "P", "date": "2026-02-10", "amount": 400})
    owing.bill("2026-05-01")
    with pytest.raises(Refusal, match="not a late charge"):
        concessions.waive(InvoiceLine.objects.get(kind="late", amount__lt=0), reason="Why", by=None)


def test_figures_that_a_form_would_refuse_are_refused_without_it(owing):
    owing.load(services={"service": "S", "account": "A1", "monthly": 10, "start": "2026-01-01"})
    account, less = owing.account(), Decimal(-5)

    def deposit(**figures):
        workflow.enter(Deposit(reference="D", account=account, kind="deposit", **{"amount": 5} | figures), **NOW)

    def order(monthly):
        new = Order(reference="O", account=account, description="DS1", monthly=monthly, applied=TODAY)
        return access_orders.apply_for(new, wanted=TODAY, **NOW)

    attempts = {
        "amount": lambda: deposit(amount=less),
        "annual_rate": lambda: deposit(annual_rate=101),
        "allowance": lambda: deposit(allowance=less),
        "monthly": lambda: order(less),
        "costs": lambda: access_orders.cancel(order(Decimal(5)), reason="Why", costs=less, **NOW),
        "third_party": lambda: cancellations.quote(Service.objects.get(), received=TODAY, third_party=less, **NOW),
        "kind": lambda: adjustments.propose(account, kind="gift", amount=5, reason="", invoice=None, token="", by=None),
    }
    for field, attempt in attempts.items():
        with pytest.raises(Refusal) as caught:
            attempt()
        assert caught.value.field == field


@pytest.mark.parametrize(
    "report",
    [
        {"received": "2026-03-05", "source": "report", "trunk_group": "T1"},
        {"received": "2026-04-05", "source": "report"},
        {"received": "2026-04-05", "source": "order"},
    ],
)
def test_a_pvu_entered_during_the_audit_does_not_replace_its_finding(company, report):
    company.open_account(tariff="crc-nh")
    company.factor("pvu_a", 60, "2026-01-10", "report")
    audit = audits.open_audit(company.account(), today=date(2026, 3, 1), by=None)
    company.factor("pvu_a", 95, **report)
    with refused("every trunk group"):
        company.factor("pvu_a", 95, trunk_group="T1")
    audits.close_audit(audit, percent=Decimal(30), **NOW)
    company.on("2026-11-01")
    company.import_calls(incoming("", "2026-05-15"), incoming("", "2026-10-15"))
    company.bill("2026-11-01")
    voip = company.sums("quantity", "period_start", jurisdiction="intrastate_voip")
    assert voip == {"2026-05-01": "30", "2026-10-01": "95"}  # The lock ends on 2026-09-10.
