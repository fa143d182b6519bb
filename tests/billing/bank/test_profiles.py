"""Lockbox and CSV layouts, which a clerk edits."""

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.bank.models import BankItem, BankProfile
from billing.bank.profiles import install_shipped_bank_profiles
from common.admin.links import list_url, url_of
from tests.billing.bank.statements import FIRST, SECOND
from tests.company import refused

THEIRS = f"Booked,Narrative,Cents\n10.02.2026,{FIRST},40000\n"
FORM = {"code": "ours", "name": "Our bank", "shape": "table", "method": "ach", "is_in_cents": "on"}
FORM |= {"date": "Booked", "date_format": "%d.%m.%Y", "amount": "Cents", "memo": "Narrative"}


def test_a_clerk_adds_a_profile_tries_it_and_imports_by_it(desk, client, clerk):
    with refused("no bank profile fits it"):
        desk.take(THEIRS)
    client.force_login(clerk)
    assert client.post(list_url(BankProfile, "add"), FORM).status_code == 302
    profile = BankProfile.objects.get(code="ours")
    tried = client.post(url_of(profile, "try_a_file"), {"file": SimpleUploadedFile("a.csv", THEIRS.encode())})
    assert (b"$400.00" in tried.content, BankItem.objects.count()) == (True, 0)
    desk.confirm(THEIRS)
    client.post(url_of(profile), FORM | {"amount": "Other"})
    assert desk.paid() == ["A1 400.00 2026-02-01"]  # The stored file is still proved, by the profile as it was.


def test_two_profiles_that_fit_equally_need_one_named(desk, client, clerk):
    client.force_login(clerk)
    copy = url_of(BankProfile.objects.get(code="bank-csv"), "copy")
    client.post(copy, {"code": "second", "name": "Second"})
    assert b"second is taken" in client.post(copy, {"code": "second", "name": "Second"}).content
    file = "Date,Memo,Amount\n2/10/2026,A1,5\n"
    with refused("bank-csv and second fit it equally well"):
        desk.take(file)
    with refused("no layout 'third'"):
        desk.take(file, options=["--format", "third"])
    assert desk.take(file, options=["--format", "second"]) == "file: 1 to confirm\n"


def test_a_file_read_by_a_wrong_profile_is_put_right_by_importing_it_again(desk):
    file = f"Date,Memo,Amount\n02/03/2026,{FIRST},400\n02/03/2026,RENT,7\n"
    BankProfile.objects.filter(code="bank-csv").update(is_in_cents=True)
    desk.take(file)
    BankProfile.objects.filter(code="bank-csv").update(is_in_cents=False)
    desk.confirm(file)
    assert desk.items() == ["retracted 4.00", "retracted 0.07", "confirmed 400.00", "waiting 7.00"]
    BankProfile.objects.filter(code="bank-csv").update(method="wire")
    install_shipped_bank_profiles()
    desk.confirm(file)
    assert desk.paid() == ["A1 400.00 2026-02-01"]
    assert list(BankItem.objects.filter(status="waiting").values_list("code", flat=True)) == [195]


def test_downloads_that_overlap_or_were_saved_again_add_nothing_twice(desk):
    header = "Date,Description,Amount,Check Number\n"
    desk.confirm(f"{header}2026-02-10,{FIRST},400.00,00771\n2026-02-10,PENDING {SECOND},5.00,\n")
    desk.confirm(f"{header}2/10/26,{FIRST},400,771\n2/10/26,POSTED {SECOND},5,\n2/11/26,{SECOND},5,\n")
    assert desk.items() == ["confirmed 400.00", "confirmed 5.00", "waiting 5.00", "confirmed 5.00"]


@pytest.mark.parametrize(
    "change",
    [{"amount": "17-8"}, {"date_format": "%m%d"}, {"total": ""}, {"memo_line": "6"}, {"code": "NACHA"}],
    ids=str,
)
def test_a_profile_that_cannot_work_is_refused(db, change):
    profile = BankProfile.objects.get(code="lockbox")
    profile.full_clean()
    vars(profile).update(change)
    with pytest.raises(ValidationError) as error:
        profile.full_clean()
    assert change.keys() <= error.value.message_dict.keys()


def test_dates_that_seem_to_have_the_day_first_are_remarked_on_unless_the_profile_has_their_format(desk):
    file = "Date;Memo;Amount\n03/02/2026;A1;5\n"
    assert "'03/02/2026' in row 2 is March 2" in desk.take(file)
    BankProfile.objects.filter(code="bank-csv").update(date_format="%d/%m/%Y")
    assert "day first" not in desk.take(file)
