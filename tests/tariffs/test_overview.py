"""People can see what they entered: from the command, before loading, and on the tariff's page."""

import re
from datetime import date
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tariffs.models import Carrier, Rate, Tariff
from tests.company import refused
from tests.tariffs.rural import load_tariffs, state_tariff

LOAD = "/admin/tariffs/tariff/load_file/"
HOLES = """
    { element = "transport", unit = "minute", rate = 0.001, routing = "tandem", up_to_miles = 8 },
    { element = "transport", unit = "minute_mile", rate = 0.0003, routing = "tandem", over_miles = 25 },
"""
MIRROR = '{ element = "anything", unit = "minute", rate = "interstate", direction = "terminating" },'
CIRCUITS = """
    { element = "port", unit = "month", rate = 200 },
    { element = "port", unit = "month", rate = 170, term_months = 36 },
    { element = "mileage", unit = "month_mile", rate = 10, up_to_miles = 50 },
"""
A_CALL = {"on": "2026-01-05", "minutes": 1000, "direction": "originating", "traffic": "toll", "routing": "tandem"}
A_CALL |= {"service": "end_office", "party": "third_party", "miles": 30, "billing_percent": 50, "terminations": 1}


def checked(company, text):
    return " ".join(company.run("check_tariff", company.write("prairie.toml", text)).split())


def words_of(reply):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", reply.content.decode())).split())


def priced(client, what, answers):
    tariff = Tariff.objects.get(code="prairie")
    return words_of(client.post(f"/admin/tariffs/tariff/{tariff.pk}/price_a_{what}/", answers))


def test_checking_says_the_terms_marks_the_defaults_and_loads_nothing(company):
    before = Tariff.objects.count(), Carrier.objects.count(), Rate.history.count()
    said = checked(company, state_tariff())
    assert "A bill is due 30 days after its date (default). A weekend or a holiday moves forward" in said
    assert "An undercharge may be billed for 24 months. Default" in said
    assert "a factor of 0.000407 a day" in said
    assert "at each mark" not in said
    assert (Tariff.objects.count(), Carrier.objects.count(), Rate.history.count()) == before


def test_the_grid_adds_up_a_minute_and_marks_the_holes(company):
    said = checked(company, state_tariff(rates=HOLES))
    assert "Originating, 1 to 8 miles $0.0205 $0.0215" in said
    assert "Originating, 9 to 25 miles $0.0205 $0.0205; MISSING transport" in said
    assert "Originating, over 25 miles $0.0205 $0.0205 + $0.0003 a mile" in said
    direct = '{ element = "a", unit = "minute", rate = 1, routing = "direct" }'
    one_way = f'code = "a"\nname = "A"\nmade_up = true\nrates = [{direct}]'
    assert "Any Terminating $1.00 NO RATE" in checked(company, one_way)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ('unit = "query", direction = "terminating"', "only an originating call makes a query"),
        ('unit = "minute", traffic = "8yy", direction = "terminating"', "only an originating call counts as 8yy"),
        ('unit = "minute", traffic = "local", direction = "originating"', "only terminating local calls"),
        ('unit = "month", routing = "direct"', "a circuit has no routing"),
        ('unit = "minute", term_months = 12', "only a circuit has a term"),
        ('unit = "minute_mile", up_to_miles = 0', "no band holds 0 miles"),
    ],
)
def test_a_rate_that_could_never_be_billed_is_refused(company, rate, words):
    with refused("prairie.toml", "rate 4 (odd)", words):
        checked(company, state_tariff(rates=f'{{ element = "odd", rate = 1, {rate} }}'))


def test_a_rate_is_not_above_a_federal_limit_for_calls_that_another_takes(company):
    warning = "switching 0.02 Above the federal limit of 0 for terminating toll minutes"
    assert warning in checked(company, state_tariff())
    free = '{ element = "switching", unit = "minute", rate = 0, direction = "terminating" }'
    assert warning not in checked(company, state_tariff(rates=free))


def test_a_revision_cannot_remove_what_the_file_never_stated(company):
    with refused("revision of 2027-01-01: removes", "usage.flor"):
        checked(company, state_tariff(terms='[[revisions]]\neffective = 2027-01-01\nremoves = ["usage.flor"]'))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_is_read_however_windows_saved_it(company, encoding):
    text = state_tariff().replace("Prairie Telephone", "Cañon § Telephone").replace("\n", "\r\n")
    company.run("load", company.write("prairie.toml", text.encode(encoding)))
    assert Carrier.objects.get(code="prairie").name == "Cañon § Telephone"


def test_a_file_that_is_not_text_is_refused_in_words(company):
    with refused("prairie.toml", "not plain text", "UTF-8"):
        company.run("load", company.write("prairie.toml", b"PK\x03\x04\x14\x00\x06\x00"))


def test_loading_says_what_a_mirror_brings_in(company):
    said = load_tariffs(company, rates=MIRROR)
    assert "for anything (terminating) brings in every interstate element" in said
    assert "from prairie-fcc: switching" in said
    said = company.load(rates={"tariff": "prairie", "element": "query", "unit": "query", "rate": "interstate"})
    assert "from prairie-fcc: nothing, which holds the bill" in said
    assert "anything" not in said


def test_a_preview_loads_nothing_until_it_is_confirmed(company, client, manager):
    client.force_login(manager)
    upload = SimpleUploadedFile("prairie.toml", state_tariff().encode("utf-16"))
    preview = client.post(LOAD, {"file": upload, "show_first": "on"})
    assert "Originating $0.0205 $0.0205" in words_of(preview)
    assert not Tariff.objects.filter(code="prairie").exists()
    answers = {field.name: field.value() for field in preview.context["form"]}
    for _click in range(2):
        assert client.post(LOAD, answers).status_code == 302
    assert Rate.objects.filter(tariff__code="prairie").count() == 3


def test_the_page_warns_of_an_office_in_a_territory_that_no_rate_names(company, client, auditor):
    company.open_account(territory="qwset")
    client.force_login(auditor)
    said = words_of(client.get(f"/admin/tariffs/tariff/{company.account().tariff_id}/change/"))
    assert "Office OFFICE-A1 is in territory qwset, but the rates name only centurytel and qwest." in said


def test_the_page_prices_a_call(company, client, auditor):
    load_tariffs(company, rates=HOLES + MIRROR)
    client.force_login(auditor)
    answers = A_CALL | {"interstate_tariff": Tariff.objects.get(code="example-interstate").pk}
    said = priced(client, "call", answers)
    assert "1,000 x 15 x 0.0003 $4.50" in said
    assert "Total $25.00 $25.00" in said  # With 20 for switching, and 0.50 for the directory.
    assert "transport has no band that holds 20 miles" in priced(client, "call", answers | {"miles": 20})
    assert "would hold its bill" in priced(client, "call", answers | {"traffic": "8yy"})  # No query has a rate.
    assert "via prairie" in priced(client, "call", answers | {"direction": "terminating"})
    assert "Only terminating local calls" in priced(client, "call", answers | {"traffic": "local"})


def test_the_page_prices_a_circuit(company, client, auditor):
    load_tariffs(company, rates=CIRCUITS)
    client.force_login(auditor)
    answers = {"on": "2026-01-05", "miles": 23, "billing_percent": 57, "term_months": 60}
    answers |= {"quantity_of_0": 2, "quantity_of_1": 1}
    assert "Total $471.10 $471.10" in priced(client, "circuit", answers)  # 2 x 170, and 23 x 57% x 10.
    assert "mileage has no rate" in priced(client, "circuit", answers | {"miles": 51})


def test_the_form_asks_about_any_contract_element_that_adds_to_the_tariffs(prairie, client, manager):
    client.force_login(manager)
    account = prairie.account()
    rate = {"account": account.pk, "tariff": account.tariff_id, "element": "fee", "unit": "minute", "rate": "0.01"}
    assert "confirm that it is an extra element" in words_of(client.post("/admin/accounts/contractrate/add/", rate))
    client.post("/admin/accounts/contractrate/add/", rate | {"is_extra": "on"})
    assert account.contract_rates.get().element == "fee"


def test_a_contract_rate_under_an_unknown_element_needs_confirming(prairie):
    contract = {"tariff": "prairie", "element": "swiching", "unit": "minute", "rate": "0.01", "account": "A1"}
    with refused("column element", "on top of directory and switching", "Did you mean switching?", "extra_element"):
        prairie.load(rates=contract)
    prairie.load(rates=contract | {"element": "switching"})
    prairie.load(rates=contract | {"element": "query", "unit": "query"})  # It fills a hole, and adds to nothing.
    assert "charged on top of directory and switching" in prairie.load(rates=contract | {"element": "surcharge"})
    prairie.load(rates=contract | {"element": "switching_2", "extra_element": "yes"})
    prairie.load(rates=contract | {"element": "switching_2", "effective": "2026-06-01"})
    assert prairie.columns("rates", "element", account="A1")[2:] == ["surcharge", "switching_2", "switching_2"]
    assert "0 added, 0 updated" in prairie.load(rates=prairie.run("export", "rates"))


def test_a_revision_that_a_file_has_dropped_is_named_and_can_be_undone(company):
    revision = "[[revisions]]\neffective = 2027-01-01\n"
    load_tariffs(company, terms=f"{revision}terms.due_date.days = 45")
    assert "not in the file: the terms from 2027-01-01" in load_tariffs(company)
    assert "2027-01-01" not in load_tariffs(company, terms=revision)
    assert Tariff.objects.get(code="prairie").terms_on(date(2027, 6, 1)).due_date.days == 30
