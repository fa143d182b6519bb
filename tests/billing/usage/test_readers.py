import pytest

from billing.usage.area_codes import shipped_places
from billing.usage.calls import duplicates
from billing.usage.calls.call_lists import calls_to_check
from billing.usage.models import DailyTotal, UsageFile
from billing.usage.readers import lines
from tests.company import HOME, OUT_OF_STATE, call, incoming, refused

HEADER = "call_id,start,seconds,direction,calling,called,trunk_group"
ROW = "1,2026-01-05 08:00:00,60.5,O,4065550101,2125550150,T1"


def totals():
    return [
        (str(t.day), t.interstate_ms, t.intrastate_ms, t.undetermined_ms) for t in DailyTotal.objects.order_by("day")
    ]


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n{ROW}",
        f"{HEADER},\n{ROW}",
        f"{HEADER}\n{ROW}".replace("call_id", "caller_id"),
        f"\ufeff{HEADER}\r\n\r\n{ROW}\r\n,,,,,,\r\n",
        f"{HEADER}\n{ROW}\n".encode("utf-16"),
        f"{HEADER}\n{ROW}\n".replace(",", ";"),
        f'{HEADER.upper().replace("_", " ")},Notes\n{ROW},"a, ""b"""\n',
        f'{HEADER}\n"1", 2026-01-05T08:00:00 ,"60.500",Originating,"(406) 555-0101",+12125550150,"T1"\n',
        f"{HEADER}\n1,1/5/2026 8:00:00 AM,60.5,o,sip:+14065550101@host;user=phone,101028812125550150,T1\n",
    ],
)
def test_the_ways_of_writing_one_call_agree(zayo, content):
    zayo.run("import_usage", zayo.write("calls.csv", content))
    assert (zayo.counts(), totals()) == (["1 1 0 0 0"], [("2026-01-05", 60500, 0, 0)])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (ROW.replace("01-05", "02-30"), "column start"),
        (ROW.replace(" 08:00:00", ""), "column start"),
        (ROW.replace("2026", "26"), "column start"),
        (ROW.replace("60.5", "-1"), "column seconds"),
        (ROW.replace("60.5", "1.23.45"), "column seconds"),
        (ROW.replace("60.5", ""), "column seconds"),
        (ROW.replace(",O,", ",X,"), "column direction"),
        (ROW.replace("T1", ""), "column trunk_group"),
        (ROW.replace("4065550101", "4.06556E+09"), "column calling: a spreadsheet"),
        (ROW.replace("1,", "1.23457E+15,", 1), "column call_id: a spreadsheet"),
        (ROW.replace(",T1", ""), "fewer values"),
        (ROW.replace("60.5", "60,5"), "more values"),
        (ROW.replace(",O,", ',"O,'), "column direction"),
    ],
)
def test_an_unreadable_row_is_held_with_its_place_and_spoils_no_other(zayo, row, reason):
    zayo.run("import_usage", zayo.write("calls.csv", f"{HEADER}\n\n{row}\n{ROW}\n"))
    assert "calls.csv, row 3: " in zayo.stderr.getvalue()
    assert reason in zayo.stderr.getvalue()
    assert zayo.counts() == ["2 1 0 1 0"]
    assert next(calls_to_check(UsageFile.objects.get()))["line"].to_list() == [row]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        (HEADER.replace(",seconds", ""), ["row 1", "column seconds"]),
        (HEADER + ",seconds", ["column seconds", "twice"]),
        (HEADER + ",charge_numbr", ["did you mean charge_number"]),
        (b"PK\x03\x04\0\0\0", ["bad.csv"]),
        (f"{HEADER}\n{'x' * 200_000}", ["row 2", "characters"]),
    ],
    ids=range(6),
)
def test_one_refused_file_keeps_all_of_them_out(zayo, settings, content, words):
    with refused("bad.csv", *words):
        zayo.run("import_usage", zayo.write("good.csv", f"{HEADER}\n{ROW}"), zayo.write("bad.csv", content))
    assert zayo.counts() == []
    assert list((settings.HOME / "calls").iterdir()) == []


def test_a_file_of_no_calls_is_counted(zayo):
    zayo.run("import_usage", zayo.write("quiet.csv", HEADER))
    assert zayo.counts() == ["0 0 0 0 0"]
    zayo.run("verify")


@pytest.mark.parametrize("at_once", [40, 1])
def test_blocks_of_a_large_file_share_row_numbers_and_duplicates(zayo, monkeypatch, at_once):
    monkeypatch.setattr(duplicates, "PARTS_SORTED_TOGETHER", at_once)
    monkeypatch.setattr(duplicates, "SUSPECTS_AT_ONCE", at_once)
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 150)
    monkeypatch.setattr(lines, "READ_CHARACTERS", 150)
    monkeypatch.setattr(lines, "ROWS_SEARCHED", 2)
    calls = [call(seconds=1) for _ in range(9)]
    zayo.import_calls(*calls, calls[0], calls[7], call(trunk_group="T9"))
    assert UsageFile.objects.get().parts > 2
    assert (zayo.counts(), zayo.columns("held_calls", "first_row")) == (["12 9 2 1 0"], ["13"])


@pytest.mark.parametrize("column", ["call_id", "start", "seconds", "direction", "calling", "called", "trunk_group"])
@pytest.mark.parametrize("padded", ["{} ", "\t{}", "\xa0{}\xa0"])
def test_padding_in_any_one_cell_changes_nothing(zayo, column, padded):
    plain = call(call_id="same" if column == "call_id" else "")
    zayo.import_calls(plain)
    zayo.import_calls(call(), plain | {column: padded.format(plain[column])})
    assert zayo.counts()[1] == "2 1 1 0 0"


def test_a_first_row_that_looks_compressed_is_read_as_text(zayo):
    zayo.import_calls(call(call_id="x^1"))
    assert zayo.counts() == ["1 1 0 0 0"]


def test_a_short_row_is_held_beside_rows_with_a_trailing_separator(zayo):
    good = "2026-01-05 08:00:00,60,O,4065550101,4065550150,T1"
    rows = ["start,seconds,direction,calling,called,trunk_group,cic", good + ",", good + ",,", good]
    zayo.run("import_usage", zayo.write("ragged.csv", "\n".join(rows)))
    assert zayo.columns("held_calls", "first_row reason") == ["4 the row has fewer values than the header"]


def test_a_short_row_and_a_long_row_do_not_cancel_out(zayo):
    good = "2026-01-05 08:00:00,60,O,4065550101,4065550150,T1"
    rows = ["start,seconds,direction,calling,called,trunk_group", good.removesuffix(",T1"), good, good + ",X"]
    zayo.run("import_usage", zayo.write("ragged.csv", "\n".join(rows)))
    assert sorted(zayo.columns("held_calls", "first_row reason")) == [
        "2 the row has fewer values than the header",
        "4 the row has more values than the header",
    ]


@pytest.mark.parametrize(
    ("record", "detail"),
    [
        (incoming("4065550150"), "intrastate"),
        (incoming("4165550150"), "interstate"),
        (incoming("+442079460000"), "interstate"),
        (incoming("442079460000"), "undetermined"),
        (incoming("0000000000"), "undetermined"),
        (incoming("8005550150", charge_number=OUT_OF_STATE, jip="406555"), "interstate"),
        (incoming("anonymous", jip="406-555"), "intrastate"),
        (incoming('="2125550150"'), "interstate"),
        (incoming("'212\xa0555\xa00150"), "interstate"),
        (incoming(HOME, called="5550101"), "intrastate"),
        (incoming(OUT_OF_STATE, called="8005550150"), "interstate"),
        (call(calling=""), "intrastate"),
        (call(called="011442079460000"), "interstate"),
        (call(called="411"), "undetermined"),
        (call(called="18885550150"), "undetermined"),
    ],
)
def test_what_call_detail_shows(zayo, record, detail):
    zayo.import_calls(record)
    assert getattr(DailyTotal.objects.get(), f"{detail}_ms") == 6_000_000


@pytest.mark.parametrize(
    ("start", "day"),
    [
        ("2026-02-01T06:59:59Z", "2026-01-31"),
        ("2026-02-01 02:00:00-05:00", "2026-02-01"),
        ("2026-07-01T06:00:00.250+0000", "2026-07-01"),
        ("2026-03-08 02:30:00", "2026-03-08"),
    ],
)
def test_a_call_belongs_to_its_day_at_the_office(zayo, start, day):
    zayo.on(day)
    zayo.import_calls(call(start))
    assert totals()[0][0] == day


def test_a_very_long_call_is_flagged_and_billed(zayo):
    zayo.import_calls(call(seconds=90_000))
    assert zayo.columns("usage_files", "accepted long_calls") == ["1 1"]


def test_the_shipped_table_has_every_us_area_code():
    places = shipped_places()
    assert sum(len(place) == 2 for place in places.values()) == 375
    assert [
        places[code] for code in ("406", "971", "227", "670", "867", "833")
    ] == "MT OR MD MP foreign toll_free".split()  # noqa: SIM905


def test_a_newer_area_code_report_reaches_only_later_imports(zayo):
    zayo.import_calls(call(called="9995550150"))
    report = "File Date,01/05/2027\nNPA_ID,USE,LOCATION,COUNTRY,IN_SERVICE,SERVICE\n999,G,MT,US,Y,\n998,G,MT,US,N,\n"
    assert "1 area codes" in zayo.run("load", zayo.write("npa_report.csv", report))
    zayo.import_calls(call("2026-01-06", called="9995550150"))
    zayo.load(accounts={"account": "A1", "cic": "0288"}, offices={"office": "OFFICE-A1", "time_zone": "UTC"})
    zayo.bill("2026-02-01")
    assert totals() == [("2026-01-05", 0, 0, 6_000_000), ("2026-01-06", 0, 6_000_000, 0)]
