"""Loading and exporting the record files of the set-up."""

import pytest

from backoffice.record_files import RECORD_NAMES
from billing.accounts.models import Account, Customer
from tests.company import refused

ACCOUNT = {
    "account": "A2",
    "customer": "New Carrier",
    "tariff": "zayo-mt",
    "interstate_tariff": "example-interstate",
    "bill_day": 1,
    "opened": "2026-01-01",
}
FACTOR = {"kind": "piu", "percent": 40, "received": "2026-01-01", "account": "A1"}
TRUNK_GROUP = {"trunk_group": "T2", "office": "OFFICE-A1", "routing": "direct"}
OFFICE = {"office": "O2", "tariff": "zayo-mt", "time_zone": "America/Denver"}
RATE = {"tariff": "crc-nh", "element": "toll", "unit": "minute", "rate": "0.01"}


@pytest.mark.parametrize(
    ("name", "row", "column", "value", "cause"),
    [
        ("accounts", ACCOUNT, "bill_day", 32, "31"),
        ("accounts", ACCOUNT, "bill_day", "1.5", "whole number"),
        ("accounts", ACCOUNT, "opened", "31/01/2026", "not a date"),
        ("accounts", ACCOUNT, "opened", "", "needed"),
        ("accounts", ACCOUNT, "closed", "2025-01-01", "before it opens"),
        ("accounts", ACCOUNT, "tariff", "example-interstate", "interstate"),
        ("accounts", ACCOUNT, "interstate_tariff", "crc-nh", "not an interstate"),
        ("accounts", ACCOUNT, "cic", "12345", "four digits"),
        ("accounts", ACCOUNT, "estimated_monthly", "1.005", "decimal places"),
        ("accounts", ACCOUNT, "tax_exempt", "maybe", "neither yes nor no"),
        ("factors", FACTOR, "percent", 140, "100"),
        ("factors", FACTOR, "percent", "0.4", "whole number"),
        ("factors", FACTOR, "kind", "pxu", "not one of piu"),
        ("factors", FACTOR, "account", "", "needs an account"),
        ("trunk_groups", TRUNK_GROUP, "account", "A7", "no account 'A7'"),
        ("trunk_groups", TRUNK_GROUP, "far_office", "OFFICE-A1", "V and H"),
        ("offices", OFFICE, "time_zone", "MST", "America/Denver"),
        ("rates", RATE, "rate", "1e-3", "0.0167861"),
        ("rates", RATE | {"account": "A1"}, "tariff", "crc-nh", "not billed under"),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_kept(zayo, name, row, column, value, cause):
    with refused(f"{name}.csv, row 2, column {column}: ", cause):
        zayo.load(customers={"customer": "Other"}, **{name: row | {column: value}})
    assert list(Customer.objects.values_list("name", flat=True)) == ["Carrier A1"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("customer\nX", ["row 1, column account", "lacks"]),
        ("account,customer\nA9,X", ["row 2, column tariff", "new record needs"]),
        ("account,bill_dy\nA1,2", ["did you mean bill_day"]),
        ("account,cic\n\nA1,1\nA1,2", ["row 4", "row 3 has the same key"]),
        ('account,address\nA1,"two\nlines"\nA1,x,y', ["row 4", "3 values"]),
        ('account,address\nA1,"never closed', ["row 2", "quotes"]),
    ],
)
def test_a_misshapen_file_is_refused(zayo, text, words):
    with refused("accounts.csv", *words):
        zayo.load(accounts=text)


def test_a_file_must_be_known_and_readable(company):
    with refused("stuff.csv", "accounts.csv"):
        company.load(stuff="a\n1")
    with refused("accounts.csv", "cannot be read"):
        company.run("load", str(company.folder / "accounts.csv"))


def test_an_update_leaves_other_columns_alone_and_keeps_history(zayo):
    zayo.load(accounts={"account": "A1", "cic": "288", "email": "ap@example.com"})
    assert "1 updated" in zayo.load(accounts={"account": "A1", "email": ""})
    assert zayo.columns("accounts", "cic email bill_day") == ["0288  1"]
    assert [version.email for version in Account.history.all()] == ["", "ap@example.com", ""]


def test_every_export_loads_back_unchanged(zayo):
    zayo.load(accounts={"account": "A1", "address": '=1+1, "Suite" 5\nBillings'})
    zayo.factor("pvu_a", "12.5", trunk_group="T1")
    zayo.rate("0.0100", account="A1")
    for name in RECORD_NAMES:
        assert "0 added, 0 updated" in zayo.run("load", zayo.write(f"{name}.csv", zayo.run("export", name)))
    assert zayo.export("accounts")[0]["address"].startswith("'=")
