"""A tariff is only a file: a new one bills with no code, and a faulty one is refused whole."""

from pathlib import Path

import pytest

from tariffs.models import Rate, Tariff
from tests.company import OUT_OF_STATE, call, incoming, refused

SIXTH = Path(__file__).with_name("sixth.toml")
IDAHO = "2085550101"


def test_a_sixth_tariff_bills_with_no_code(company):
    company.run("load", str(SIXTH))
    company.open_account(tariff="mixed-id", opened="2026-01-02")
    company.factor("pvu_a", 50)
    company.import_calls(
        call(seconds=18000, calling=IDAHO, called=IDAHO),
        call("2026-02-01", calling=IDAHO, called=OUT_OF_STATE),
        incoming(IDAHO, seconds=36000, called=IDAHO),
        incoming("", seconds=24000, called=IDAHO),
    )
    company.bill("2026-02-02")
    company.bill("2026-03-02")
    # Of 1,000 terminating minutes 400 lack detail: 300 are above the floor, and the measured 25% takes 25 more.
    assert company.columns("lines", "direction jurisdiction quantity rate amount") == [
        "originating interstate 100 0.003000 0.30",
        "originating intrastate 300 0.02 6.00",
        "terminating interstate 325 0.000700 0.23",
        "terminating intrastate_voip 337.5 0.000700 0.24",
        "terminating intrastate 337.5 0.000700 0.24",
    ]
    # Saturday February 21 moves back. March's bill has the revised 30 days.
    assert company.columns("invoices", "number due_date") == ["MIXED-000001 2026-02-20", "MIXED-000002 2026-03-31"]
    company.run("verify")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("days = 20, moves", "dais = 20, moves", ["terms.due_date.dais: unknown setting"]),
        ('months = 6, section = "2"', "months = 6", ["terms.back_billing", "section"]),
        ("default = 75", "default = 175", ["terms.usage.toll_free.default", "100"]),
        ('["new_year"]', '["easter"]', ["holidays", "easter"]),
        ('unit = "minute_mile"', 'unit = "furlong"', ["rate 2 (transport)", "unit", "furlong"]),
        ("rate = 0.02", "rate = -0.02", ["rate 1 (switching)", "-0.02"]),
        (', section = "4.1"', "", ["rate 1", "section"]),
        (', direction = "terminating"', "", ["rate 3", "same conditions"]),
        ('state = "ID"', 'state = "XX"', ["XX"]),
        ('code = "mixed-id"', "code = ", ["line 2"]),
    ],
)
def test_a_faulty_tariff_is_refused_whole(company, old, new, words):
    with refused("sixth.toml", *words):
        company.run("load", company.write("sixth.toml", SIXTH.read_text().replace(old, new)))
    assert not Tariff.objects.filter(code="mixed-id").exists()


def test_loading_a_tariff_twice_leaves_no_trace(company):
    company.run("load", str(SIXTH))
    before = Rate.history.count(), Tariff.history.count()
    company.run("load", str(SIXTH))
    assert (Rate.history.count(), Tariff.history.count()) == before


def test_setup_keeps_an_operators_correction(company):
    company.rate("0.01")
    company.run("setup")
    assert company.columns("rates", "rate", tariff="zayo-mt", routing="direct", territory="qwest") == ["0.01"]


def test_rates_are_kept_as_filed(company):
    filed = company.columns("rates", "rate section", tariff="zayo-or", territory="frontier", routing="tandem")
    assert filed == ["0.0209620 4.1.3", "0.0012676 4.1.3"]


def test_a_rate_that_a_file_has_dropped_is_named(company):
    company.run("load", str(SIXTH))
    said = company.run(
        "load",
        company.write(
            "sixth.toml", SIXTH.read_text().replace("over_miles = 0", "over_miles = 0, effective = 2026-01-20")
        ),
    )
    assert "not in the file: mixed-id transport over 0 miles at 0.0001" in said
