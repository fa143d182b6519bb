from decimal import Decimal

import pytest

from billing.accounts.models import Service
from billing.runs.other_charges import cancellation_right
from common import clock
from tests.company import call, refused


def service(company, monthly=300, start="2026-01-01", **columns):
    company.load(services={"service": "S1", "account": "A1", "monthly": monthly, "start": start} | columns)


def outages(company, *rows):
    company.load(outages="\n".join(["service,start,end,reported,kind,cause", *(f"S1,{row}" for row in rows)]))


@pytest.mark.parametrize(
    ("opened", "start", "end", "recurring"),
    [
        ("2026-01-01", "2026-01-01", "", "600.00 300.00 300.00"),  # February's 28 days are a whole month.
        ("2026-01-01", "2026-01-02", "", "600.00 300.00 300.00"),  # So are 30 of January's 31.
        ("2026-01-20", "2026-01-20", "", "420.00 300.00 300.00"),  # A short first period is 12 days, not a month.
        ("2026-01-01", "2026-02-01", "", "300.00 300.00 300.00"),
        ("2026-01-01", "2026-02-02", "", "0.00 570.00 300.00"),
        ("2026-01-01", "2026-01-25", "2026-02-03", "300.00 0.00 0.00"),  # Ten days pay the minimum month.
        ("2026-01-01", "2026-01-01", "2026-03-06", "600.00 60.00 0.00"),
    ],
)
def test_services_are_billed_ahead_and_prorated_on_thirty_days(company, opened, start, end, recurring):
    company.open_account(tariff="crc-nh", opened=opened)
    service(company, start=start, end=end)
    company.bill("2026-04-01")
    assert " ".join(company.columns("invoices", "recurring")) == recurring


def test_a_whole_month_survives_bill_day_31(company):
    company.open_account(tariff="crc-nh", bill_day=31, opened="2026-01-31")
    service(company, start="2026-01-31")
    company.bill("2026-04-30")
    assert company.columns("invoices", "recurring") == ["600.00", "300.00", "300.00"]


def test_a_new_piu_apportions_new_months_only_and_a_credit_keeps_its_old_one(zayo):
    service(zayo, "100.01")
    zayo.factor("piu", 50)
    zayo.bill("2026-02-01")
    zayo.factor("piu_facility", 10)
    zayo.bill("2026-03-01")
    zayo.load(services={"service": "S1", "end": "2026-01-31"})
    zayo.bill("2026-04-01")
    assert zayo.columns("lines", "bill_date period_start jurisdiction amount", kind="recurring")[2:] == [
        "2026-02-01 2026-02-01 interstate 50.01",
        "2026-02-01 2026-02-01 intrastate 50.00",
        "2026-03-01 2026-03-01 interstate 10.00",
        "2026-03-01 2026-03-01 intrastate 90.01",
        "2026-04-01 2026-02-01 interstate -50.01",
        "2026-04-01 2026-02-01 intrastate -50.00",
        "2026-04-01 2026-03-01 interstate -10.00",
        "2026-04-01 2026-03-01 intrastate -90.01",
    ]


def test_a_charge_needs_exactly_one_price(zayo):
    with refused("column rate", "no rate for pic_chnage", "pic_change, returned_check"):
        zayo.charge("", element="pic_chnage")
    with refused("column rate", "fixed at 5.00"):
        zayo.charge(6, element="pic_change")


def test_a_billed_charge_can_be_repriced_or_cancelled_but_not_moved(zayo):
    zayo.charge(10, reference="C")
    zayo.charge(20, reference="C")
    zayo.charge(99, cancelled="yes")
    zayo.bill("2026-02-01")
    with refused("column date", "billed on ZAYO-000001"):
        zayo.charge(20, "2026-01-20", reference="C")
    zayo.charge(30, reference="C")
    zayo.bill("2026-03-01")
    zayo.charge(30, reference="C", cancelled="yes")
    zayo.bill("2026-04-01")
    assert zayo.columns("invoices", "one_time late") == ["20.00 0.00", "10.00 0.00", "-30.00 0.00"]
    zayo.run("verify")


def test_a_charge_past_the_back_billing_limit_is_listed_once(company):
    company.open_account(tariff="fusion-md")
    company.bill("2027-02-01")
    company.charge(10, "2026-01-31")
    company.charge(20, "2026-02-01")
    company.bill("2027-03-01")
    company.bill("2027-04-01")
    assert (company.sums("amount", "bill_date"), company.columns("undercharges", "amount")) == (
        {"2027-03-01": "20"},
        ["10.00"],
    )


def test_each_tax_is_a_line_at_its_rate_on_the_cut_off_and_comes_back_as_it_was_charged(company):
    company.open_account(tariff="crc-nh")
    company.load(
        taxes="name,tariff,percent,effective\nA,crc-nh,10,2020-01-01\nB,crc-nh,1,2020-01-01\nB,crc-nh,0,2026-02-01"
    )
    company.import_calls(call(seconds=600_000), name="calls.csv")
    company.bill("2026-02-01")
    company.run("withdraw_usage", "calls.csv", "--reason", "Test")
    company.bill("2026-03-01")
    # 10,000 minutes at 0.00294.
    assert company.columns("lines", "description amount", kind="taxes") == [
        "A: 10% of $29.40 2.94",
        "B: 1% of $29.40 0.29",
        "A: 10% of -$29.40, as charged on CRC-000001 -2.94",
        "B: 1% of -$29.40, as charged on CRC-000001 -0.29",
    ]


@pytest.mark.parametrize(
    ("tariff", "rows", "credit"),
    [
        ("zayo-mt", ["2026-01-05 00:00,2026-01-05 08:00,2026-01-05,,"], 24),
        ("zayo-mt", ["2026-01-05 00:00,2026-01-05 07:59,2026-01-05,,"], 0),
        ("zayo-mt", ["2026-01-05 00:00,2026-01-06 07:00,2026-01-05,,"], 24),
        (
            "zayo-mt",
            ["2026-01-05 00:00,2026-01-05 01:00,2026-01-05,,", "2026-01-05 20:00,2026-01-06 04:00,2026-01-05,,"],
            24,
        ),
        ("zayo-mt", ["2026-01-05 00:00,2026-01-05 09:00,2026-02-04,,"], 24),
        ("zayo-mt", ["2026-01-05 00:00,2026-01-05 09:00,2026-02-05,,"], 0),
        ("zayo-mt", ["2026-01-05 00:00,2026-01-05 09:00,2026-01-05,,beyond_control"], 0),
        ("zayo-mt", ["2026-01-01 00:00,2026-02-03 00:00,2026-01-01,,"], 720 + 48),  # January's 31 days are capped.
        (
            "onvoy-mt",
            ["2026-01-05 00:00,2026-01-05 05:00,2026-01-05,,", "2026-01-05 06:00,2026-01-05 11:00,2026-01-05,,"],
            0,
        ),
        ("onvoy-mt", ["2026-01-05 00:00,2026-01-05 09:00,2026-01-05,,beyond_control"], 24),
        ("onvoy-mt", ["2026-01-05 00:00,2026-01-05 00:31,2026-01-05,surrender,"], 1),
        ("crc-nh", ["2026-01-05 00:00,2026-01-05 10:00,2026-01-05 04:30,,"], Decimal("5.5")),
        ("crc-nh", ["2026-01-05 00:00,2026-01-05 10:00,2026-01-05 06:00,,"], 0),
        ("fusion-md", ["2026-01-05 00:00,2026-01-06 01:00,2026-01-06,,"], 25),
    ],
)
def test_outage_credits_at_a_dollar_an_hour(company, tariff, rows, credit):
    company.open_account(tariff=tariff)
    service(company, 720)
    outages(company, *rows)
    company.bill("2026-04-02")
    assert sum(map(Decimal, company.columns("invoices", "credits"))) == -credit


def test_an_outage_waits_for_the_bill_after_its_end(zayo):
    service(zayo)
    outages(zayo, "2026-01-31 12:00,2026-02-01 01:00,2026-01-31,,")
    zayo.bill("2026-03-01")
    assert zayo.columns("invoices", "credits") == ["0.00", "-10.00"]


def test_impossible_outages_are_refused(zayo):
    service(zayo)
    outages(zayo, "2026-01-05 00:00,2026-01-05 09:00,2026-01-05,,")
    for row, cause in [
        ("2026-01-05 08:00,2026-01-05 10:00,2026-01-05,,", "overlaps"),
        ("2026-01-07 08:00,2026-01-07 07:00,2026-01-07,,", "after the start"),
        ("2025-12-07 08:00,2025-12-07 09:00,2025-12-07,,", "not in service"),
        ("2026-01-07 08:00,2026-01-07 09:00,2026-01-07,surrender,", "no credit for a surrendered"),
    ]:
        with refused("outages.csv, row 2", cause):
            outages(zayo, row)


def test_zayos_customer_may_cancel_after_sixteen_credited_hours_or_one_long_outage(zayo):
    def right():
        return cancellation_right(Service.objects.get(), clock.today())

    service(zayo)
    zayo.on("2026-12-31")
    for month, expected in (("01", ""), ("06", "16 hours credited in the year to 2026-06-05 (2.7.5)")):
        day = f"2026-{month}-05"
        outages(zayo, f"{day} 00:00,{day} 04:00,{day},,", f"{day} 05:00,{day} 09:00,{day},,")
        assert right() == expected
    outages(zayo, "2026-07-01 00:00,2026-07-01 08:00,2026-07-01,,")
    assert right().startswith("an outage of 8 hours or more on 2026-07-01")
