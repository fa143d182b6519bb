"""The manual's tariffs load and bill as it says, and the page of terms and the JSON Schema are true."""

import json
import re
import tomllib

import pytest
from jsonschema import Draft7Validator

from scripts import tariff_reference
from tariffs.models import Tariff
from tariffs.terms.wording import places
from tests.company import IN_STATE, OUT_OF_STATE, call, incoming
from tests.installation import ROOT

MANUAL = (ROOT / "docs/tariffs.md").read_text(encoding="utf-8")
STATE, INTERSTATE, MIRROR, REVISION = re.findall(r"```toml\n(.*?)```", MANUAL, flags=re.DOTALL)
SCHEMA = json.loads((ROOT / "docs/tariff.schema.json").read_text(encoding="utf-8"))


def schema_faults(text):
    as_an_editor_sees_it = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [fault.message for fault in Draft7Validator(SCHEMA).iter_errors(as_an_editor_sees_it)]


def test_the_manuals_tariffs_give_the_bill_worked_out_from_their_rates(company):
    files = company.write("valley-mt.toml", STATE), company.write("valley-fcc.toml", INTERSTATE)
    grid = company.run("check_tariff", *files)
    assert not re.search(r"(Originating|Terminating)[^\n]*(NO RATE|MISSING)", grid)
    company.run("load", *files)
    office = {"tariff": "valley-mt", "time_zone": "America/Denver"}
    company.load(offices=office | {"office": "OFFICE-A1", "v": 6000, "h": 7000})
    company.load(offices=office | {"office": "TANDEM", "v": 6050, "h": 7052})  # 23 miles away.
    route = {"routing": "tandem", "far_office": "TANDEM", "billing_percent": 50, "terminations": 2}
    company.open_account(tariff="valley-mt", interstate_tariff="valley-fcc", trunk_group=route)
    company.import_calls(
        call(seconds=60000), call(called=OUT_OF_STATE, seconds=60000), incoming(IN_STATE, seconds=60000)
    )
    company.bill("2026-02-01")
    # Transport is 3 + 2 x 1 + 23 x 50% x 0.20 = 7.30 for 1,000 minutes, and information is 0.50.
    assert company.sums("amount", "direction jurisdiction") == {
        "originating interstate": "6",
        "originating intrastate": "37.8",
        "terminating intrastate": "7.8",
    }
    assert company.columns("invoices", "due_date") == ["2026-03-02"]  # The next bill date is a Sunday.


def test_the_manuals_revisions_merge_and_remove_as_it_says(company):
    said = company.run("load", company.write("valley-mt.toml", STATE + REVISION))
    assert (
        "Due date, for bills dated from 2027-07-01: A bill is due 25 days after its date. It is due on the next bill's "
        "date, if that is sooner. A weekend or a holiday moves forward to the next business day."
    ) in said
    assert "Late charge, for bills dated from 2028-01-01: Unpaid principal bears 1.5% at each mark" in said
    *_, before, after = Tariff.objects.get(code="valley-mt").revisions.order_by("pk")
    assert (before.terms.usage.floor.percent, after.terms.usage.floor) == (10, None)
    assert after.terms.late_charge.daily_factor is None


def test_the_published_page_and_schema_are_up_to_date():
    for path, text in tariff_reference.files().items():
        assert path.read_text(encoding="utf-8") == text, "Run: python -m scripts.tariff_reference"


def test_every_term_and_setting_has_its_words():
    for place in places():
        assert "title" in place.words, place.name
        assert place.left_out or "without" in place.words, place.name
        assert [setting for setting in place.settings if not place.wording_of(setting)] == [], place.name


def test_the_schema_accepts_every_tariff_that_loads():
    Draft7Validator.check_schema(SCHEMA)
    paths = [*ROOT.glob("tariffs/filings/*.toml"), ROOT / "tests/tariffs/sixth.toml"]
    mirror = f'code = "a"\nname = "A"\nrates = [{MIRROR}]'
    for text in (STATE + REVISION, INTERSTATE, mirror, *(path.read_text(encoding="utf-8") for path in paths)):
        assert schema_faults(text) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("notice_days = 90", "notice_dais = 90"),
        ('unit = "query"', 'unit = "queries"'),
        ('moves = "forward"', 'moves = "onward"'),
        ('notice_days = 90, section = "2.4.1(D)"', "notice_days = 90"),
        ("notices.nonpayment", "notices.lateness"),
        ("default = 75", "default = 175"),
        ("days = 25", "dais = 25"),
        ("rate = 0.0100", "rate = -1"),
    ],
)
def test_the_schema_catches_a_slip(old, new):
    assert schema_faults(STATE.replace(old, new))
