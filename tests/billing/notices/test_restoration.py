from datetime import date
from decimal import Decimal

import pytest

from backoffice.agenda import agenda
from billing.accounts.models import Service
from billing.notices import actions, delivery, drafts, letters
from billing.notices.models import Action
from common.admin.links import url_of
from common.errors import Refusal
from tests.company import pages, tampering

D = date.fromisoformat
MARCH_10 = D("2026-03-10")


def notice_for(company, cause="fraud", day=MARCH_10):
    company.on(day)
    notice = drafts.draft(company.account(), cause, details="Why", day=day, by=None)
    delivery.mark_mailed(notice, day=day, tracking="9407", today=day, by=None)
    return notice


def rent(company, code="S", **columns):
    usual = {"service": code, "account": "A1", "monthly": 300, "start": "2026-01-01", "term_months": 12}
    company.load(services=usual | columns)
    return Service.objects.get(code=code)


def discontinue(notice, **options):
    return actions.act(notice, "discontinue", reason="Why", **{"today": MARCH_10, "by": None} | options)


def restore(company, day):
    actions.restore(company.account(), reason="Cured", reinstallation=Decimal(0), today=D(day), by=None)
    return sorted(company.columns("services", "service start end"))


def test_the_days_that_the_customer_asked_for_outlast_a_restoration(zayo):
    rent(zayo, end="2026-05-31")
    rent(zayo, "T", end="2026-03-10")
    rent(zayo, "U", end="2026-03-15")
    zayo.load(accounts={"account": "A1", "closed": "2026-06-30"})
    discontinue(notice_for(zayo))
    assert restore(zayo, "2026-03-20") == [
        "S 2026-01-01 2026-03-10",
        "S-2 2026-03-20 2026-05-31",
        "T 2026-01-01 2026-03-10",
        "U 2026-01-01 2026-03-10",
    ]
    assert zayo.columns("accounts", "closed") == ["2026-06-30"]


def test_a_service_that_missed_no_day_simply_goes_on_and_the_deposit_stays_applied(owing):
    rent(owing)
    owing.load(deposits={"reference": "D", "account": "A1", "kind": "deposit", "amount": 9, "received": "2026-01-01"})
    discontinue(notice_for(owing))
    assert restore(owing, "2026-03-11") == ["S 2026-01-01 "]
    assert owing.columns("deposits", "status") == ["released"]


def test_a_discontinuance_from_an_earlier_version_is_restored_from_the_histories(zayo):
    rent(zayo, end="2026-05-31")
    discontinue(notice_for(zayo))
    with tampering():
        Action.objects.update(ended_services=None)
    assert restore(zayo, "2026-03-20")[-1] == "S-2 2026-03-20 2026-05-31"


def test_discontinuing_some_services_leaves_the_account_open(zayo, api, manager):
    first, second = rent(zayo), rent(zayo, "T")
    notice = notice_for(zayo)
    body = {"kind": "discontinue", "reason": "Why", "services": ["S"]}
    for _ in range(2):
        assert api(manager).post(f"/api/v1/notices/{notice.pk}/act/", body).status_code == 200
    assert (zayo.columns("services", "end"), zayo.account().closed) == (["2026-03-10", ""], None)
    with pytest.raises(Refusal, match="S is not a running service"):
        discontinue(notice, services=[first, second])
    discontinue(notice, today=D("2026-03-12"))
    assert zayo.account().closed == D("2026-03-12")
    assert [row for row in restore(zayo, "2026-03-20") if "-2 " in row] == ["S-2 2026-03-20 ", "T-2 2026-03-20 "]


def test_restoring_shows_the_arrears_and_proposes_crcs_order_charge(company, client, manager):
    company.open_account(tariff="crc-nh")
    company.charge(1000)
    company.bill("2026-02-01")
    notice = notice_for(company, "nonpayment", D("2026-04-06"))
    discontinue(notice, today=D("2026-04-16"))
    company.on("2026-04-20")
    client.force_login(manager)
    url = url_of(notice, "restore")
    assert client.get(url).context["form"]["reinstallation"].value() == 136
    answers = {"reason": "A plan", "reinstallation": 136}
    assert client.post(url, answers).context["form"].errors == {"despite_arrears": ["$1,000.00 is still overdue."]}
    client.post(url, answers | {"despite_arrears": "on"})
    assert Action.objects.last().reason == "A plan ($1,000.00 was still overdue)"


def test_zayos_ten_days_for_unsafe_equipment_count_from_delivery(zayo):
    notice = notice_for(zayo, "interference")
    assert "10 days after you receive this notice" in pages(letters.notice_pdf(notice, MARCH_10))[0]
    zayo.on("2026-03-22")
    zayo.run("deadlines")
    assert zayo.columns("notices", "status") == ["sent"]
    assert "Record the delivery of the interference notice" in [item.what for item in agenda(MARCH_10, MARCH_10)]
    with pytest.raises(Refusal, match="counts from delivery"):
        discontinue(notice, today=D("2026-03-22"))
    delivery.record_delivery(notice, day=D("2026-03-13"), proof=None, today=D("2026-03-22"), by=None)
    with pytest.raises(Refusal, match="possible on 2026-03-23"):
        discontinue(notice, today=D("2026-03-22"))
    discontinue(notice, today=D("2026-03-23"))


@pytest.mark.parametrize(
    ("tariff", "cause", "allowed"),
    [
        ("onvoy-mt", "interference", ["suspend"]),
        ("fusion-md", "interference", ["suspend"]),
        ("zayo-or", "casualty", ["suspend", "discontinue"]),
        ("crc-nh", "casualty", ["suspend", "discontinue"]),
    ],
)
def test_some_causes_need_no_wait(company, tariff, cause, allowed):
    company.open_account(tariff=tariff)
    notice = notice_for(company, cause)
    assert (notice.earliest_action, actions.allowed_actions(notice)) == (MARCH_10, allowed)


def test_a_restored_service_has_the_price_of_its_first_day_and_the_later_ones(zayo):
    rent(zayo, term_months="")
    zayo.load(services="service,monthly,effective\nS,600,2026-03-15\nS,900,2026-04-01")
    discontinue(notice_for(zayo))
    restore(zayo, "2026-03-22")
    zayo.bill("2026-04-01")
    # March has 10 days at $300 and 10 at $600.
    assert list(zayo.sums("amount", "period_start", kind="recurring").values()) == ["300", "300", "300", "900"]
