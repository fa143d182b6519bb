from tests.company import call, incoming, refused

SHARED = {"trunk_group": "S", "office": "OFFICE-A1", "routing": "direct"}


def test_a_call_is_one_trunk_group_id_and_instant(zayo):
    zayo.on("2026-11-02")
    zayo.import_calls(call("2026-01-05 08:00:00", call_id=1))
    zayo.import_calls(
        call("2026-01-05T15:00:00Z", 99, call_id=1),
        call("2026-01-05 08:00:01", call_id=1),
        call("2026-11-01T01:30:00-06:00", call_id=2),
        call("2026-11-01T01:30:00-07:00", call_id=2),
    )
    assert zayo.counts() == ["1 1 0 0 0", "4 3 1 0 0"]


def test_without_ids_equal_rows_are_calls_but_loading_them_again_adds_none(zayo):
    row = call(call_id="")
    zayo.import_calls(row, row)
    zayo.import_calls(row, row, row, row | {"seconds": 1})
    zayo.import_calls(row, row, row)
    assert zayo.counts() == ["2 2 0 0 0", "4 2 2 0 0", "3 0 3 0 0"]


def test_the_same_file_again_changes_nothing(zayo):
    row = call()
    zayo.import_calls(row, name="a.csv")
    assert "imported before" in zayo.import_calls(row, name="a.csv")
    assert zayo.counts() == ["1 1 0 0 0"]


def test_a_corrected_row_is_not_the_duplicate_of_its_broken_self(zayo):
    row = call()
    zayo.import_calls(row | {"seconds": "lots"})
    zayo.import_calls(row)
    assert zayo.counts() == ["1 0 0 1 0", "1 1 0 0 0"]


def test_a_held_call_is_billed_once_however_its_copies_wrote_the_time(zayo):
    for start in ("2026-01-05 08:00:00", "2026-01-05T15:00:00Z", "2026-01-05 08:00:00"):
        zayo.import_calls(call(start, call_id=7, trunk_group="S", cic="288"))
    zayo.load(trunk_groups=SHARED, accounts={"account": "A1", "cic": "0288"})
    zayo.bill("2026-02-01")
    assert zayo.counts() == ["1 1 0 0 0", "1 0 1 0 0", "1 0 1 0 0"]
    assert zayo.sums("quantity", "account") == {"A1": "100"}


def test_held_calls_say_why(zayo):
    for ban in ("A2", "A3"):
        zayo.open_account(ban, cic="0222")
    zayo.load(trunk_groups=SHARED)
    zayo.import_calls(
        call(trunk_group="T9"), call("2025-12-31"), call(trunk_group="S", cic="0333"), call(trunk_group="S", cic="0222")
    )
    zayo.bill("2026-02-01")
    zayo.bill("2026-03-01")
    assert zayo.columns("held_calls", "reason") == [
        "there is no trunk group T9",
        "account A1 is not open on the day of the call",
        "no account has this CIC on shared trunk group S (0333)",
        "accounts A2 and A3 have the same CIC (0222)",
    ]


def test_local_calls_become_billable_with_a_local_rate(company):
    company.open_account(trunk_group={"carries": "local"})
    company.import_calls(incoming("", "2026-01-05"), incoming("", "2026-01-25"))
    assert company.counts() == ["2 0 0 0 2"]
    company.rate("0.01", element="local", traffic="local", direction="", effective="2026-01-20")
    company.bill("2026-02-01")
    assert (company.counts(), company.columns("invoices", "usage")) == (["2 1 0 0 1"], ["1.00"])


def test_withdrawing_a_billed_file_credits_it_and_promotes_later_copies(zayo):
    kept = call()
    zayo.import_calls(kept, call(), name="wrong.csv")
    zayo.import_calls(kept)
    zayo.bill("2026-02-01")
    zayo.run("withdraw_usage", "wrong.csv", "--reason", "From the test switch")
    zayo.bill("2026-03-01")
    # 200 minutes were $3.36, and 100 are $1.68.
    assert zayo.columns("invoices", "usage") == ["3.36", "-1.68"]
    assert zayo.counts() == ["2 0 0 0 2", "1 1 0 0 0"]
    zayo.run("verify")
    with refused("No call file"):
        zayo.run("withdraw_usage", "wrong.csv", "--reason", "Again")
