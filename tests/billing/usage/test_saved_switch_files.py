"""A switch's files with stray quotes, added headings, a cut, or saved again by a spreadsheet."""

import csv
import re

import pytest

from tests.billing.usage.switches import asterisk, asterisk_row, broadworks, freeswitch, freeswitch_leg, ribbon
from tests.billing.usage.test_saved_files import HEADER, ROW
from tests.billing.usage.test_sources import add_rule, load, usage


@pytest.fixture
def public(zayo):
    add_rule("freeswitch", column="4", values="public", direction="T")
    return zayo


def resaved(line, separator=",", time=r"1/5/2026 \1:\2"):
    """As a spreadsheet saves a line: with no quotes, and its own way of writing a time."""
    cells = [re.sub(r"2026-01-05 0?(\d+):(\d\d):(\d\d)", time, cell) for cell in next(csv.reader([line]))]
    return separator.join(cells)


@pytest.mark.parametrize(
    "name",
    ['Pat "PJ", Jr', 'Doe", Pat', '"Doe, Pat"', 'Doe, "PJ"', 'Doe, ""PJ"", Jr', r"Doe \"PJ\", Jr", '5", a, b', '"'],
)
def test_a_name_with_quotes_and_commas_moves_no_column(public, name):
    load(public, freeswitch(name=name))
    load(public, asterisk("SIP/T1", "SIP/100").replace('""Doe, J""', name))
    assert (public.counts(), usage()) == (["1 1 0 0 0"] * 2, {"2026-01-05 terminating": 120_000})


@pytest.mark.parametrize(
    "types",
    [
        "INTEGER,DATETIME,DECIMAL(10,3),CHAR(1),VARCHAR(50),VARCHAR(50),VARCHAR(50)",
        '"int64","timestamp with time zone","double precision","string","string","string","string"',
        "-------,-----,-------,---------,-------,------,-----------",
    ],
)
def test_a_row_of_types_under_the_header_is_skipped(zayo, types):
    load(zayo, HEADER, types, ROW, "text,me,later,a,b,c,d")
    assert zayo.columns("usage_files", "read accepted held skipped") == ["2 1 1 1"]


def test_a_header_that_was_added_to_a_switchs_file_is_skipped(public):
    load(public, "name,from,to,context,start,answer,end,duration,billsec,cause,uuid,bleg,account", freeswitch())
    assert public.columns("usage_files", "read accepted skipped") == ["1 1 1"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("time", [r"1/5/2026 \1:\2", r"01/05/26 \1:\2:\3 AM"])
def test_a_resaved_file_is_recognized_and_is_a_copy_of_its_original(public, separator, time):
    files = [[freeswitch_leg(2), freeswitch_leg(1, 2)], [asterisk_row("08:00:20", 70, 60, far="SIP/100-00000002")]]
    for rows in files:
        load(public, *(resaved(row, separator, time) for row in rows))
        load(public, *rows)
    assert public.counts() == ["2 1 0 0 1", "2 0 2 0 0", "1 1 0 0 0", "1 0 1 0 0"]
    assert usage() == {"2026-01-05 terminating": 120_000}


def test_whole_numbers_may_have_gained_a_point(public):
    load(public, freeswitch().replace('"70","60"', "70.0,60.0"))
    assert usage() == {"2026-01-05 terminating": 60_000}


def test_a_uniqueid_that_a_spreadsheet_changed_holds_its_row_but_a_user_field_does_not(zayo):
    changed = ["1767625200", "1.76763E+09", "1,767,625,200.10", "1767625200,1"]
    user_fields = ["2125550150", "12125550150", "note"]
    load(zayo, *(asterisk_row("08:00:00", 70, 60, far="", uniqueid=cell) for cell in changed + user_fields))
    assert zayo.columns("held_calls", "calls reason") == ["4 column 17: a spreadsheet has changed the number"]
    assert usage() == {"2026-01-05 terminating": 3 * 60_000}


def test_a_resaved_ribbon_file_is_recognized(zayo):
    load(zayo, ribbon().replace("01/05/2026", "1/5/2026"))
    assert usage() == {"2026-01-05 originating": 60_550}


def test_a_row_that_is_cut_inside_its_id_is_held_so_that_the_whole_file_adds_it_once(zayo):
    whole = f"{broadworks()}\n{broadworks(call_id='BW22@host')}\n"
    zayo.run("import_usage", zayo.write("cut.csv", whole[: whole.index("2@host")]))
    assert "row 2: the file stops in the middle of this row" in zayo.stderr.getvalue()
    zayo.run("import_usage", zayo.write("whole.csv", whole))
    assert usage() == {"2026-01-05 originating": 2 * 70_500}
