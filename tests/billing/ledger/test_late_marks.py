"""Onvoy's late charge is monthly, however close together two bills are."""


def test_a_bill_date_under_28_days_after_the_last_mark_is_passed_over(company):
    company.open_account(tariff="onvoy-mt", bill_day=2, opened="2026-01-03")
    company.charge(1000)
    company.bill("2026-02-03")
    company.bill("2026-03-03")
    company.load(accounts={"account": "A1", "bill_day": 16})
    for day in ("2026-03-17", "2026-04-17", "2026-05-17"):
        company.bill(day)
    assert company.columns("invoices", "bill_date late") == [
        "2026-02-02 0.00",
        "2026-03-02 15.00",
        "2026-03-16 0.00",
        "2026-04-16 15.00",
        "2026-05-16 15.00",
    ]
