"""Onvoy's customers get 30 days' notice of a change to a meet point. Today is January 1."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.pages.work import waiting_work
from billing.accounts import meet_points
from billing.accounts.dated_changes import remove_change, save_record
from billing.accounts.models import MeetPointLetter, TrunkGroup
from common.permissions import NotAllowed
from tests.company import pages, refused

TODAY = date(2026, 1, 1)


@pytest.fixture
def onvoy(company):
    company.open_account(tariff="onvoy-mt", cic="0288", trunk_group={"billing_percent": 60})
    return company


def change(company, percent, effective, **columns):
    company.load(trunk_groups={"trunk_group": "T1", "billing_percent": percent, "effective": effective} | columns)


def test_the_change_drafts_one_letter_and_a_correction_replaces_it(onvoy):
    for percent in (4, 40, 40):
        change(onvoy, percent, "2026-01-31")
    letter = MeetPointLetter.objects.get()
    [text] = pages(meet_points.letter_pdf(letter))
    assert all(words in text for words in ("2026-01-31", "at 60%", "at 40%", "5.II.C(4)"))
    assert letter.send_by == TODAY
    assert {work.what: work.count for work in waiting_work(TODAY)}["Meet point letters to send"] == 1


def test_an_earlier_day_needs_a_managers_reason(onvoy, clerk, manager):
    with refused("column effective", "2026-01-31 or later"):
        change(onvoy, 40, "2026-01-30")
    short = {"effective": date(2026, 1, 30), "reason": "The other carrier moved it", "today": TODAY}
    with pytest.raises(NotAllowed):
        save_record(TrunkGroup.objects.get(), {"billing_percent": Decimal(40)}, by=clerk, **short)
    assert TrunkGroup.objects.get().billing_percent == 60
    save_record(TrunkGroup.objects.get(), {"billing_percent": Decimal(40)}, by=manager, **short)
    assert MeetPointLetter.objects.get().reason == short["reason"]


def test_each_account_on_a_shared_trunk_group_gets_a_letter(onvoy):
    onvoy.open_account("A2", "onvoy-mt", cic="0222")
    onvoy.load(trunk_groups="trunk_group,account\nT1,")
    change(onvoy, 40, "2026-01-10", reason="Agreed")
    assert sorted(letter.account.ban for letter in MeetPointLetter.objects.all()) == ["A1", "A2"]


@pytest.mark.parametrize("was_sent", [False, True])
def test_a_removed_change_is_withdrawn_from_those_who_were_told(onvoy, clerk, was_sent):
    change(onvoy, 40, "2026-02-15")
    if was_sent:
        meet_points.mark_sent(MeetPointLetter.objects.get(), day=TODAY, today=TODAY, by=clerk)
    remove_change(TrunkGroup.objects.get(), effective=date(2026, 2, 15), today=TODAY, by=clerk)
    drafts = MeetPointLetter.objects.filter(status="draft")
    assert [letter.text.startswith("We withdraw") for letter in drafts] == [True] * was_sent


def test_other_changes_and_other_tariffs_need_no_notice(onvoy):
    onvoy.open_account("A2")
    change(onvoy, 60, "2026-01-05", routing="tandem")
    change(onvoy, 55, "")
    change(onvoy, 40, "2026-01-05", trunk_group="T2")
    assert not MeetPointLetter.objects.exists()
