from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.company import HOME, IN_STATE, OUT_OF_STATE, TOLL_FREE, call, undone

pytestmark = pytest.mark.generated

BILL_DAYS = ("2026-02-02", "2026-03-02", "2026-04-02")
FAR_ENDS = st.sampled_from([IN_STATE, OUT_OF_STATE, TOLL_FREE, ""])


@st.composite
def calls(draw):
    far, is_outgoing = draw(FAR_ENDS), draw(st.booleans())
    return call(
        date(2026, 1, 2) + timedelta(days=draw(st.integers(0, 55))),
        Decimal(draw(st.integers(0, 40_000_000))).scaleb(-3),
        direction="O" if is_outgoing else "T",
        calling=HOME if is_outgoing else far,
        called=far if is_outgoing else HOME,
        trunk_group=draw(st.sampled_from(["T1", "T2"])),
        query=draw(st.sampled_from(["", "none", "pots+handling"])),
    )


def usage_billed(company, arrivals):
    """`arrivals` holds the files that arrive before each bill day."""
    with undone():
        for today, files in zip(BILL_DAYS, arrivals, strict=True):
            for file in filter(None, files):
                company.import_calls(*file)
            company.bill(today)
        company.run("verify")
        by_bill = company.sums("amount", "bill_date")
        for invoice in company.export("invoices"):
            assert Decimal(invoice["new_charges"]) == Decimal(by_bill.get(invoice["bill_date"], 0))
        by = "period_start first_day direction traffic jurisdiction element"
        return company.sums("amount", by, kind="usage"), company.sums("quantity", by, kind="usage")


@pytest.mark.parametrize("tariff", ["zayo-mt", "crc-nh", "onvoy-mt"])
@settings(max_examples=4)
@given(data=st.data())
@pytest.mark.slow
def test_usage_billed_does_not_depend_on_how_or_when_files_arrive(company, tariff, data):
    company.open_account(tariff=tariff, opened="2026-01-02")
    second = {"trunk_group": "T2", "office": "OFFICE-A1", "account": "A1", "routing": "direct", "carries": "wireless"}
    company.load(trunk_groups=second)
    company.rate("0.0313", tariff=tariff, effective="", account="A1")
    company.rate("0.0271", tariff=tariff, effective="2026-01-17", account="A1")
    company.factor("pvu_a", 17)
    every_call = data.draw(st.lists(calls(), min_size=8, max_size=20))
    files = [[] for _ in range(6)]
    for each in data.draw(st.permutations(every_call)):
        for number in data.draw(st.lists(st.integers(0, 5), min_size=1, max_size=2)):
            files[number].append(each)
    assert usage_billed(company, [files[:2], files[2:4], files[4:]]) == usage_billed(company, [[every_call], [], []])
