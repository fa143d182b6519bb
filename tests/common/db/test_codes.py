import pytest

from billing.accounts.models import Account, Customer, Service
from common.admin.links import list_url, url_of
from tests.company import call, refused

SERVICE = {"account": "A1", "monthly": 300, "start": "2026-01-01"}
ACCOUNT = {"tariff": "zayo-mt", "interstate_tariff": "example-interstate", "bill_day": 1, "opened": "2026-01-01"}
CHARGE = {"account": "A1", "date": "2026-01-15", "element": "special_construction", "rate": 5}
CLAIM = {"account": "A1", "bill_date": "2026-02-01", "received": "2026-02-01", "amount": 5, "reason": "Wrong"}
DEPOSIT = {"account": "A1", "kind": "deposit", "amount": 5, "received": "2026-02-01"}
OPENING = {"account": "A2", "bill_date": "2025-12-01", "due_date": "2025-12-31", "amount": 5}


@pytest.mark.parametrize(
    ("file", "column", "first", "again", "rest"),
    [
        ("accounts", "account", "MT-1001", "mt-1001", ACCOUNT | {"customer": "Alder"}),
        ("accounts", "account", "00771", "771", ACCOUNT | {"customer": "Alder"}),
        ("accounts", "account", "MT-1001", "MT\N{EN DASH}1001", ACCOUNT | {"customer": "Alder"}),
        ("charges", "reference", "12", "12.0", CHARGE),
        ("customers", "customer", "Télé Est", "TÉLÉ  EST", {}),
        ("offices", "office", "BLNGMT", "blngmt", {"tariff": "ZAYO-MT", "time_zone": "America/Denver"}),
        ("trunk_groups", "trunk_group", "0101", "101", {"office": "office-a1", "routing": "direct"}),
        ("services", "service", "DS1-A", "ds1-a", SERVICE),
        ("charges", "reference", "0012", "12", CHARGE),
        ("deposits", "reference", "D1", "d1", DEPOSIT),
        ("disputes", "reference", "X1", "x1", CLAIM),
        ("opening_balances", "invoice", "0042", "42", OPENING),
        ("taxes", "name", "Excise", "EXCISE", {"tariff": "zayo-mt", "percent": 3, "effective": "2026-03-01"}),
    ],
)
def test_a_code_typed_another_way_is_the_same_record(owing, file, column, first, again, rest):
    owing.open_account("A2")
    owing.load(**{file: {column: first} | rest})
    before = owing.export(file)
    retyped = {name: value.lower() if name == "account" else value for name, value in rest.items()}
    assert f"0 added, 0 updated, 1 unchanged; read {again} as {first}" in owing.load(
        **{file: {column: again} | retyped}
    )
    assert owing.export(file) == before


def test_two_spellings_in_one_file_are_one_record(zayo):
    dated = {"service": "s1", "effective": "2026-03-01"} | SERVICE | {"monthly": 400}
    for _ in range(2):
        zayo.load(services=[{"service": "S1"} | SERVICE, dated])
    assert [span.values["monthly"] for span in Service.objects.get().timeline.spans] == [300, 400]
    with refused("row 3, column customer: row 2 has the same key"):
        zayo.load(customers="customer,phone\nBirch,1\nbirch,2")


def test_older_books_with_both_spellings_keep_both(zayo, client, clerk):
    twin = Customer.objects.create(name="CARRIER A1")
    assert "2 unchanged" in zayo.load(customers=zayo.run("export", "customers"))
    with refused("'carrier a1' could be 'CARRIER A1' or 'Carrier A1'"):
        zayo.load(customers={"customer": "carrier a1"})
    client.force_login(clerk)
    client.post(url_of(twin), {"name": "CARRIER A1", "phone": "5"})
    assert zayo.columns("customers", "customer", phone="5") == ["CARRIER A1"]


def test_a_form_refuses_a_second_spelling_and_lets_a_name_be_respelled(zayo, client, clerk):
    client.force_login(clerk)
    assert "Carrier A1 is already on file" in client.post(list_url(Customer, "add"), {"name": "carrier a1"}).text
    client.post(url_of(Customer.objects.get()), {"name": "CARRIER A1"})
    assert Customer.objects.get().name == "CARRIER A1"
    customer = Customer.objects.get().pk
    account = zayo.account()
    form = ACCOUNT | {"ban": "a1", "customer": customer, "tariff": account.tariff_id}
    form["interstate_tariff"] = account.interstate_tariff_id
    assert "A1 is already on file" in client.post(list_url(Account, "add"), form).text


def test_the_api_and_commands_find_a_code_in_any_case_and_add_no_second(owing, api, clerk):
    client = api(clerk)
    reply = client.post("/api/v1/accounts/", ACCOUNT | {"ban": "a1", "customer": "New"}, format="json")
    assert (reply.status_code, "A1 is already on file" in reply.text) == (400, True)
    reply = client.post("/api/v1/accounts/", ACCOUNT | {"ban": "A2", "customer": "carrier a1"}, format="json")
    assert reply.json()["customer"] == "Carrier A1"
    payment = {"account": "a1", "reference": "P1", "date": "2026-02-01", "amount": "5.00"}
    assert client.post("/api/v1/payments/", payment, format="json").json()["account"] == "A1"
    assert "Bills issued: 1." in owing.bill("2026-03-01", "--account", "a1")


def test_a_trunk_group_may_be_spelled_as_held_calls_spell_it(zayo):
    zayo.on("2026-02-01")
    zayo.import_calls(call(trunk_group="t1"))
    assert "1 added" in zayo.load(trunk_groups="trunk_group,office,account,routing\nt1,OFFICE-A1,A1,direct")
    zayo.bill("2026-02-01")
    assert zayo.counts() == ["1 1 0 0 0"]
