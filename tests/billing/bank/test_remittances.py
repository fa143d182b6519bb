"""One payment that is reported by an ACH file, a statement and the payer's advice."""

from itertools import permutations
from urllib.parse import parse_qsl, urlsplit

import pytest

from billing.bank import decisions
from billing.bank.models import BankItem
from billing.ledger.models import Payment
from common.admin.links import url_of
from common.errors import Refusal
from tests.billing.bank.statements import FIRST, SECOND, TODAY, TRACE, ach, advice, lockbox, statement

ADVICE = advice(f"{FIRST}**900.00*1000.00", f"{SECOND}**250.00*250.00")
CTX = ach(115000, ADVICE)
SPLIT = ["A1 900.00 2026-02-01", "A2 250.00 2026-02-01"]


def credit(text, **options):
    return statement(f"16,165,115000,Z,R9,,{text}", **options)


def test_a_payment_that_arrives_three_ways_enters_once_in_any_order(desk):
    for text in (f"RMR*IV*{FIRST}**900~RMR*IV*{SECOND}**250~", "HOLDING GROUP ACCESS", FIRST):
        for order in permutations((CTX, credit(text), ADVICE)):
            assert desk.trial(order) == tuple(SPLIT), order


def test_a_statement_repeats_an_ach_entry_by_its_trace_number_or_its_account_and_day(desk):
    assert desk.trial([CTX, credit(f"TRACE {TRACE} ACCOUNT A1", day="260213")]) == tuple(SPLIT)
    desk.confirm(credit("ACH"), CTX)
    assert desk.items() == ["confirmed 1150.00", "repeat 1150.00"]
    assert desk.paid() == SPLIT


def test_an_advice_is_not_money_but_splits_the_credit_that_follows(desk):
    assert "1 advised, whose money has not been seen" in desk.confirm(ADVICE)
    assert (desk.paid(), desk.items()) == ([], ["advice 1150.00"])
    desk.confirm(credit("HOLDING GROUP", day="260212"))
    assert desk.paid() == SPLIT
    assert desk.items("status account") == ["repeat ", "confirmed A1 A2"]


def test_an_advice_with_only_the_amount_in_common_is_proposed_and_not_firm(desk):
    desk.confirm(ADVICE, credit("ACH"))
    assert desk.items("status account firm") == ["advice  no", "waiting A1 A2 no"]


def test_equal_payments_stay_apart(desk):
    first, second = f"RMR*IV*{FIRST}**100~", f"RMR*IV*{SECOND}**100~"
    desk.confirm(ach(10000, first), ach(10000, first, trace="091000010000043"))
    desk.confirm(statement(*(f"16,165,10000,Z,R{row},,{text}" for row, text in enumerate([second, *[first] * 3]))))
    assert desk.paid() == [*["A1 100.00 2026-02-01"] * 3, "A2 100.00 2026-02-01"]


def test_a_clerk_decides_what_may_be_the_same_money_and_can_change_that(desk, client, clerk):
    desk.confirm(CTX, credit("ACCOUNT A1", day="260217"))
    entered, doubtful = BankItem.objects.order_by("pk")
    assert "It may be the same money as row 3 of file, which is confirmed" in doubtful.basis
    client.force_login(clerk)
    assert client.post(url_of(doubtful, "same_money"), {"other": entered.pk}).status_code == 302
    assert desk.items() == ["confirmed 1150.00", "repeat 1150.00"]
    with pytest.raises(Refusal, match="already repeat"):
        decisions.confirm_credit(doubtful, {"A1": doubtful.amount}, today=TODAY, by=clerk)
    client.post(url_of(doubtful, "separate"))
    assert desk.items("status firm") == ["confirmed yes", "waiting no"]
    assert desk.paid() == SPLIT


def test_a_late_advice_never_overrules_a_clerk_by_itself(desk, client, clerk):
    desk.take(credit("HOLDING GROUP"))
    item = BankItem.objects.get()
    decisions.confirm_credit(item, {"A1": item.amount - 250, "A2": item.amount - 900}, today=TODAY, by=clerk)
    assert "splits otherwise, for a clerk: 1" in desk.confirm(ADVICE)
    assert desk.paid() == ["A1 900.00", "A2 250.00"]
    client.force_login(clerk)
    assert client.post(url_of(item, "split_again")).status_code == 302
    assert b"no remittance that waits" in client.post(url_of(item, "split_again")).content
    assert (desk.paid(), Payment.objects.count()) == (SPLIT, 2)


def test_a_reversal_that_two_files_report_undoes_every_part_once(desk, clerk):
    desk.confirm(CTX, ach(115000, code=27, purpose="REVERSAL", day="260212"))
    desk.confirm(statement("16,558,115000,Z,R5,,HOLDING GROUP REVERSAL", day="260212"))
    assert desk.items("kind status account")[1:] == ["return waiting A1 A2", "return repeat "]
    reversal = BankItem.objects.get(status="waiting")
    decisions.confirm_return(reversal, reversal.returns, today=TODAY, by=clerk)
    assert desk.paid() == [f"{part} 2026-02-12" for part in SPLIT]


def test_a_payment_dated_tomorrow_waits_and_stops_no_other(desk, owing):
    tomorrow = ach(500, f"RMR*IV*{SECOND}**5~", day="260221")
    assert "still waits: 2026-02-21 is after today" in desk.take(tomorrow, CTX, options=["--confirm"])
    assert desk.paid() == SPLIT
    owing.on("2026-02-21")
    desk.confirm(tomorrow)
    assert len(desk.paid()) == 3


def test_lockbox_checks_enter_once_whether_the_statement_lists_or_totals_them(desk):
    desk.confirm(lockbox((90000, 7711, "ALDER", FIRST), (25000, 5, "BIRCH TELECOM", SECOND)))
    desk.confirm(statement("16,116,90000,Z,R1,0007711,", f"16,115,115000,Z,R2,,LOCKBOX {FIRST}"))
    assert desk.items()[2:] == ["repeat 900.00", "waiting 1150.00"]
    assert "the deposit of the 2 checks" in BankItem.objects.get(status="waiting").basis
    assert desk.paid() == SPLIT


def test_a_short_payment_offers_a_claim_for_the_difference_until_one_is_opened(desk, owing, client, clerk, auditor):
    assert f"{FIRST} is paid $100.00 short" in desk.confirm(CTX)
    page = url_of(BankItem.objects.get())
    client.force_login(auditor)
    assert b"Open a claim" not in client.get(page).content
    client.force_login(clerk)

    def offers():
        grids = [block for block in client.get(page).context["blocks"] if block.title == "Paid short"]
        return [row.cells[-1].url for grid in grids for row in grid.rows]

    [offer] = offers()
    assert client.get(offer).context["form"]["amount"].value() == "100.00"
    for _ in range(2):
        client.post(offer, dict(parse_qsl(urlsplit(offer).query)))
    assert owing.columns("disputes", "account amount status") == ["A1 100.00 open"]
    assert offers() == []
