from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.permissions import NotAllowed
from disputes import altered_signaling, audits, factor_review, letters
from tests.company import IN_STATE, OUT_OF_STATE, call, incoming, pages, refused

D = date.fromisoformat


@pytest.mark.parametrize(
    ("tariff", "subject", "limit", "reply_due"),
    [
        ("zayo-mt", "piu", 1, D("2026-03-31")),
        ("zayo-mt", "pvu", 2, None),
        ("crc-nh", "pvu", 4, D("2026-03-16")),
        ("fusion-md", "pvu", 2, None),
        ("onvoy-mt", "piu", 1, D("2026-03-31")),
    ],
)
def test_verification_has_each_tariffs_limit_and_deadline(company, clerk, tariff, subject, limit, reply_due):
    company.open_account(tariff=tariff)

    def ask(day):
        return audits.request_verification(company.account(), subject, today=day, by=clerk)

    first, *_ = [ask(date(2026, 3, day)) for day in range(1, limit + 1)]
    assert first.reply_due == reply_due
    assert "please send us" in pages(letters.verification_request(first))[0]
    with pytest.raises(Refusal, match="The next can be on 2027-03-01"):
        ask(D("2027-02-28"))
    ask(D("2027-03-01"))


def test_the_review_lists_reports_due_and_factors_that_look_wrong(zayo):
    zayo.open_account("A2", "crc-nh")
    zayo.factor("piu", 40, "2026-01-10", "report")
    zayo.factor("pvu_a", 20, account="A2")
    zayo.factor("pvu_a", 26, "2026-01-05", "report", account="A2")
    zayo.import_calls(call(), call(called=OUT_OF_STATE), incoming(OUT_OF_STATE))
    today = D("2026-01-31")
    accounts = factor_review.open_accounts(today)
    assert [why for _, why in factor_review.doubtful_factors(accounts, today)] == [
        "Terminating calls of the last 3 months measure 100%",
        "6 points from the 20% before it (4.6(2), (4))",
    ]
    reports = factor_review.quarterly_reports(accounts, today)
    assert [(r.deadline.day, bool(r.received)) for r in reports] == [(21, True), (15, False), (16, False), (16, True)]


@pytest.mark.parametrize(("audited", "voip"), [(60, ["60", "60", "60"]), (30, ["60", "10", "30"])])
def test_crcs_audit_uses_the_last_undisputed_pvu_and_trues_up_if_the_customer_was_right(
    company, manager, audited, voip
):
    company.open_account(tariff="crc-nh")
    company.factor("pvu_a", 10)
    company.factor("pvu_a", 60, "2026-01-10", "report")
    company.import_calls(*(incoming("", f"2026-0{month}-05") for month in (1, 2, 3)))
    company.bill("2026-02-01")
    audit = audits.open_audit(company.account(), today=D("2026-02-10"), by=manager)
    company.bill("2026-03-01")
    assert company.sums("quantity", "period_start", bill_date="2026-03-01", jurisdiction="intrastate_voip") == {
        "2026-02-01": "10"
    }
    audits.close_audit(audit, percent=Decimal(audited), today=D("2026-03-10"), by=manager)
    company.bill("2026-04-01")
    assert list(company.sums("quantity", "period_start", jurisdiction="intrastate_voip").values()) == voip
    with refused("fixed the PVU until 2026-09-10"):
        company.factor("pvu_a", 90, "2026-07-10", "report")
    company.factor("pvu_a", 90, "2026-10-01", "report")
    company.run("verify")


def test_altered_signalling_is_previewed_approved_billed_and_can_be_taken_back(company, clerk, manager):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    company.rate("0.02", tariff="onvoy-mt", effective="")
    company.import_calls(incoming(IN_STATE, seconds=60000))
    company.bill("2026-02-02")
    company.pay("0.70", "2026-02-03")
    rerating = altered_signaling.propose(
        company.account(), since=D("2026-01-15"), reason="No CPN", today=D("2026-02-05"), by=clerk
    )
    # 1,000 minutes at the originating 0.02 instead of 0.0007.
    assert altered_signaling.billable(altered_signaling.preview(rerating)) == Decimal("19.30")
    # If no bill is run for two years, the period is too old by the time that one is.
    assert altered_signaling.billable(altered_signaling.preview(rerating, today=D("2028-02-02"))) == 0
    with pytest.raises(NotAllowed):
        altered_signaling.approve(rerating, amount=Decimal("19.30"), by=clerk)
    with pytest.raises(Refusal, match="changed since the preview"):
        altered_signaling.approve(rerating, amount=Decimal(19), by=manager)
    altered_signaling.approve(rerating, amount=Decimal("19.30"), by=manager)
    company.bill("2026-03-02")
    altered_signaling.withdraw(rerating, by=manager)
    company.bill("2026-04-02")
    assert company.columns("invoices", "usage") == ["0.70", "19.30", "-19.30"]
    assert "under onvoy-mt 2.III.I" in company.columns("lines", "section", bill_date="2026-03-01")
    company.run("verify")


def test_an_ongoing_rerating_covers_each_new_period_until_a_manager_ends_it(company, clerk, manager):
    company.open_account(tariff="onvoy-mt", opened="2026-01-02")
    company.rate("0.02", tariff="onvoy-mt", effective="")
    company.on("2026-04-30")
    company.import_calls(*(incoming(IN_STATE, f"2026-0{month}-05", seconds=60000) for month in range(1, 5)))
    details = {"since": D("2026-01-15"), "reason": "No CPN", "is_ongoing": True, "today": D("2026-01-20")}
    rerating = altered_signaling.propose(company.account(), by=clerk, **details)
    altered_signaling.approve(rerating, amount=Decimal(0), by=manager)
    company.bill("2026-04-02")
    with pytest.raises(NotAllowed):
        altered_signaling.end(rerating, last_day=D("2026-02-20"), by=clerk)
    for _ in range(2):
        altered_signaling.end(rerating, last_day=D("2026-02-20"), by=manager)
    company.bill("2026-05-02")
    # 1,000 minutes cost $20 at the highest rate, and 70 cents at their own. March goes back to that.
    assert company.columns("invoices", "usage") == ["20.00", "20.00", "20.00", "-18.60"]
    company.run("verify")


def test_a_wireless_account_is_listed_after_a_quarter_with_no_report(company):
    company.open_account(tariff="onvoy-mt", trunk_group={"carries": "wireless"})
    company.open_account("A2", "onvoy-mt")
    company.factor("intramta", 60, "2026-01-01", "report")

    def listed(day):
        return factor_review.without_wireless_report(factor_review.open_accounts(D(day)), D(day))

    assert [listed("2026-06-30"), listed("2026-07-01")] == [[], [company.account()]]
