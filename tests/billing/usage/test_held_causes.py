"""Code goes by a held call's cause. Its reason is for people, and may be reworded."""

from importlib import import_module

import pytest
from django.apps import apps

from billing.usage import placement
from billing.usage.admin.held import remedy_for
from billing.usage.calls import attribution, batches, tally
from billing.usage.calls.call_lists import calls_to_check
from billing.usage.calls.write_offs import write_off
from billing.usage.layouts import Rule
from billing.usage.models import Batch, HeldCalls, UsageFile
from common.admin.links import list_url, url_of
from meetpoint.stand_ins.held_calls import fix_for
from tests.billing.usage.switches import asterisk, emi
from tests.company import CALL_COLUMNS, as_csv, call

MIGRATION = import_module("billing.usage.migrations.0006_causes_of_held_calls")
ACCOUNTS = "/admin/accounts/account/?q="
UPLOAD = ("Upload the rows corrected, then write these off", "/admin/usage/usagefile/upload/")
REMEDIES = {
    ("unreadable", "", *UPLOAD),
    ("source_rule", "asterisk", "Change the source's rules", "/admin/usage/sourceprofile/?q=asterisk"),
    ("source_rule", "emi", "Change the source's rules", "/admin/usage/sourceprofile/?q=emi"),
    ("no_trunk_group", "T9", "Add the trunk group", "/admin/accounts/trunkgroup/add/?code=T9"),
    ("unknown_cic", "", "Give an account the CIC", ACCOUNTS),
    ("same_cic", "", "Correct the accounts", ACCOUNTS),
    ("account_not_open", "A1", "Correct the account", f"{ACCOUNTS}A1"),
    ("accounts_not_open", "", "Correct the accounts", ACCOUNTS),
    ("purged_day", "", "Write these off, or bill them as a one-time charge", "/admin/usage/usagefile/"),
    ("future_day", "", *UPLOAD),
    ("unlisted", "", *UPLOAD),
}


def hold_every_kind(company, monkeypatch):
    company.import_calls(call("2026-01-20"))
    UsageFile.objects.update(purged_on="2026-01-31")
    company.import_calls(call("2026-01-20"), call("2026-01-20", trunk_group="T9"), name="beside purged")
    company.import_calls(call("2062-01-20"))
    for ban in ("A2", "A3"):
        company.open_account(ban, cic="0222")
    company.load(trunk_groups={"trunk_group": "S", "office": "OFFICE-A1", "routing": "direct"})
    company.import_calls(
        call(seconds="lots"),
        call("2025-12-31"),
        call(trunk_group="S", cic="0333"),
        call(trunk_group="S", cic="0222"),
        call("2025-12-31", trunk_group="S", cic="0222"),
    )
    company.run("import_usage", company.write("asterisk", asterisk(to="SIP/att") + "\n"))
    company.run("import_usage", company.write("emi", emi(kind="110125") + "\n"))
    with monkeypatch.context() as patch:
        patch.setattr(tally, "MOST_REASONS", 1)
        company.import_calls(*(call("2026-01-12", trunk_group=code) for code in ("T9", "T9", "T8", "T7")), name="many")


def reword(monkeypatch, word):
    sentences = {
        cause: f"{word} {sentence.lower().replace('cic', 'code')}" for cause, sentence in placement._REASONS.items()
    }
    monkeypatch.setattr(placement, "_REASONS", sentences)
    monkeypatch.setattr(batches, "PURGED_DAY", f"{word} too old")
    monkeypatch.setattr(tally, "OTHER_REASONS", f"{word} the rest")
    monkeypatch.setattr(attribution, "WRITTEN_OFF", f"{word} given up")
    monkeypatch.setattr(Rule, "__str__", lambda rule: f"{word} {rule.values}")


def remedies():
    rows = HeldCalls.objects.all()
    return {(held.cause, held.subject, remedy_for(held).text, remedy_for(held).url) for held in rows}


def place_again():
    """Every kept file but the one whose rarer reasons share a row."""
    for file in UsageFile.objects.filter(purged_on=None).exclude(name="many"):
        batches.place_file(file, cause=Batch.Cause.RETRY)


@pytest.fixture
def every_kind(zayo, monkeypatch):
    hold_every_kind(zayo, monkeypatch)
    return zayo


def test_every_cause_has_its_remedy(every_kind):
    assert remedies() == REMEDIES
    assert {cause for cause, *_ in REMEDIES} == set(HeldCalls.Cause) - {"tariffs_differ"}  # It no longer arises.


def test_remedies_outlast_rewording_before_an_import_and_before_a_retry(zayo, monkeypatch):
    reword(monkeypatch, "alas,")
    hold_every_kind(zayo, monkeypatch)
    assert remedies() == REMEDIES
    assert HeldCalls.objects.get(cause="unknown_cic").reason.endswith("this code on shared trunk group S (0333)")
    reword(monkeypatch, "sorry,")
    place_again()
    assert remedies() == REMEDIES
    assert HeldCalls.objects.get(cause="purged_day").reason == "sorry, too old"


def test_the_pages_show_the_remedy_whatever_the_reason_says(every_kind, client, clerk):
    for held in HeldCalls.objects.all():
        HeldCalls.objects.filter(pk=held.pk).update(reason=f"Reworded {held.pk}")
    client.force_login(clerk)
    page = client.get(list_url(HeldCalls)).text
    for held in HeldCalls.objects.all():
        link = f'href="{remedy_for(held).url}"'
        assert link in page
        assert link in client.get(url_of(held)).text
    assert remedies() == REMEDIES


def test_the_rest_can_be_written_off_and_stay_so_after_rewording(every_kind, manager, monkeypatch):
    rest = HeldCalls.objects.get(cause="unlisted")
    reword(monkeypatch, "alas,")
    assert write_off(rest.reason, files=[rest.file_id], note="Test calls", by=manager) == 2
    reword(monkeypatch, "sorry,")
    file = UsageFile.objects.get(name="many")
    assert batches.written_off_rows(file).to_list() == [4, 5]
    assert [calls.height for calls in calls_to_check(file)] == [4]


def test_the_migration_finds_the_causes_that_an_import_stores(every_kind):
    HeldCalls.objects.update(cause="unreadable", subject="")
    UsageFile.objects.update(reason_causes={})
    MIGRATION.classify_held_calls(apps, None)
    MIGRATION.note_reasons_in_the_store(apps, None)
    assert remedies() == REMEDIES - {("future_day", "", *UPLOAD)}  # That cause is newer.
    place_again()
    assert remedies() == REMEDIES


def test_the_released_function_gives_the_same_remedies_from_the_reasons(every_kind):
    for held in HeldCalls.objects.all():
        assert fix_for(held.reason) == remedy_for(held)


def test_a_files_page_names_each_kind_of_skipped_row(zayo, client, clerk):
    rows = as_csv([call()], CALL_COLUMNS)
    zayo.run("import_usage", zayo.write("calls.csv", f"January\n{rows}{rows}Total,,12\n"))
    file = UsageFile.objects.get()
    assert file.skipped_rows == {"a title": 1, "a repeated header": 1, "a total": 1}
    UsageFile.objects.update(skipped_rows=file.skipped_rows | {"column 4 is voicemail": 1})
    client.force_login(clerk)
    page = client.get(url_of(file)).text
    for words in ("A title", "A repeated header", "A total", "Its column 4 is voicemail"):
        assert words in page
