from datetime import date
from decimal import Decimal

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.accounts.models import Factor
from common.admin.links import list_url
from common.admin.record_pages import ImportsRecords
from common.errors import FileRefusal
from common.files import cells, limits
from common.files.tables import read_table
from tests.company import refused
from tests.workbooks import workbook

HEADER = ["account", "reference", "date", "amount"]
CLEAN = "account,reference,date,amount\nA1,0012,2026-01-05,1234.5\nA1,Café,2026-01-15,20\n"
ROWS = [["A1", "0012", date(2026, 1, 5), 1234.5], ["A1", "Café", date(2026, 1, 15), 20]]


def read(content):
    return read_table("payments.csv", content if isinstance(content, bytes) else content.encode(), header_has=HEADER)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", " , ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", ",\n", "\n,,,\n \n")),
        CLEAN.replace("A1,Café", "Account,Reference,Date,Amount\nA1,Café"),
        workbook([HEADER, ROWS[0]], [HEADER, ROWS[1]]),
        CLEAN.replace("A1,Café", "\ufeffaccount,reference,date,amount\nA1\u200b,Café"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Payments, by date, by amount, by payer\nAccount;all\n\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("account,reference", " ACCOUNT,Reference ") + 'Grand Total:,,,"$1,254.50"\n',
        CLEAN.replace("0012", '="0012"').replace("é", "e\N{COMBINING ACUTE ACCENT}"),
        workbook([["Read me"]], [["Payments"], [], HEADER, *ROWS, ["Total", None, None, "=SUM(D4:D5)"]]),
        workbook([HEADER, ["A1", 12, *ROWS[0][2:]], [None, *ROWS[1][1:]]], formats={"B2": "0000"}, merged="A2:A3"),
    ],
    ids=range(21),
)
def test_a_saved_file_gives_the_same_rows_as_a_clean_one(content):
    assert [list(row.values()) for row in read(content).rows.values()] == [
        ["A1", "0012", "2026-01-05", "1234.5"],
        ["A1", "Café", "2026-01-15", "20"],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("Café", "Иванов").encode("cp1251"), "row 3: the text is neither UTF-8 nor Windows-1252"),
        (CLEAN.encode("utf-16")[:-1], "UTF-16"),
        (CLEAN.replace("1234.5", "1,234.5").replace("amount", "amount,"), "row 2: has 5 values"),
        ("A1,9,2026-01-01,5\n" + CLEAN, "row 1: this looks like a record"),
        ("<html><table><tr><td>account</td></tr></table>", "a web page or XML"),
        (workbook([HEADER])[:-40], "not a sound Excel workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "password-protected or damaged"),
        (CLEAN + "," * 1000, "row 4: .* 1,000 columns"),
        (CLEAN + "x" * 100_000, "row 4: .* 100,000 characters"),
        (bytes(limits.LARGEST_FILE + 1), "limit of 20 MB"),
    ],
    ids=range(10),
)
def test_a_file_that_could_be_misread_is_refused_with_the_cause(content, message):
    with pytest.raises(FileRefusal, match=message):
        read(content)


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED_WORKBOOK", 100)
    with pytest.raises(FileRefusal, match="unpacked"):
        read(workbook([HEADER]))


@pytest.mark.parametrize("content", [CLEAN, workbook([HEADER, *ROWS])], ids=["csv", "xlsx"])
def test_reading_stops_at_the_row_that_passes_the_limit(monkeypatch, content):
    monkeypatch.setattr(limits, "MOST_ROWS", 1)
    with pytest.raises(FileRefusal, match="row 3: the file is over the limit of 1 rows"):
        read(content)


def test_a_record_that_is_merely_named_total_is_kept():
    assert [row["account"] for row in read(CLEAN + "Total,P9,2026-01-05,5\n").rows.values()] == ["A1", "A1", "Total"]


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("$1,234.50", "1234.50"),
        ("(20.00)", "-20"),
        ("$ (20.00)", "-20"),
        ("-$5", "-5"),
        ("40%", "40"),
        ("2E-07", "0.0000002"),
    ],
)
def test_numbers_as_people_write_them(text, number):
    assert cells.read_number(text) == Decimal(number)


@pytest.mark.parametrize(
    "text", ["1/5/2026", "01/05/26", "2026/01/05", "5-Jan-26", "Jan 5, 2026", "1/5/2026 12:00:00 AM"]
)
def test_dates_as_people_write_them(text):
    assert cells.read_date(text) == date(2026, 1, 5)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("amount", "12,5", "decimals with a point"),
        ("amount", "40%", "percentage"),
        ("amount", "=1+1", "formula has no result"),
        ("date", "15/01/2026", "the month comes first"),
        ("date", 46027, "day number"),
        ("reference", "4.06556E+09", "a spreadsheet has rounded"),
        ("reference", 12345678901234567, "a spreadsheet has rounded"),
        ("reference", "#N/A", "a spreadsheet's error"),
    ],
)
def test_a_cell_that_has_lost_its_meaning_is_refused(zayo, column, value, cause):
    row = dict(zip(HEADER, ROWS[0], strict=True)) | {column: value}
    with refused(f"payments.xlsx, row 3, column {column}", cause):
        zayo.run("load", zayo.write("payments.xlsx", workbook([[], HEADER, list(row.values())])))


def test_cells_are_read_as_they_were_meant_or_remarked_on(zayo):
    printed = zayo.load(offices={"office": "OFFICE-A1", "territory": "Qwest.", "lata": "650.0", "name": "A\xa0B"})
    assert "row 2: no rate of zayo-mt names the territory 'qwest.', only " in printed
    assert zayo.columns("offices", "lata name") == ["650 A B"]
    zayo.load(rates={"tariff": "zayo-mt", "element": "visit", "unit": "each", "rate": "$1,250.50"})
    assert zayo.columns("rates", "rate", element="visit") == ["1250.50"]
    twice = "account,reference,date,amount" + "\nA1,8,1/1/26,5" * 2
    assert "row 3: it repeats row 2, and counts once" in zayo.load(payments=twice)
    with refused("row 2, column notes: it has the control character 0x1b"):
        zayo.load(customers={"customer": "Alder", "notes": "\x1b[32mLate"})


def test_the_admin_reads_excels_percent_and_date_cells_under_a_title(zayo, client, clerk):
    rows = [["Factors"], ["Kind", "Percent", "Received", "Account"], ["PIU", 0.29, date(2026, 1, 5), "A1"]]
    upload = SimpleUploadedFile("f.xlsx", workbook(rows, formats={"B3": "0%"}))
    client.force_login(clerk)
    preview = client.post(list_url(Factor, "import"), {"import_file": upload, "format": 0})
    client.post(list_url(Factor, "process_import"), preview.context["confirm_form"].initial)
    assert zayo.columns("factors", "kind percent received") == ["piu 29 2026-01-05"]


def test_every_import_page_offers_a_template_with_its_columns(company, admin_client):
    for model in (model for model, page in admin.site._registry.items() if isinstance(page, ImportsRecords)):
        assert list_url(model, "template").encode() in admin_client.get(list_url(model, "import")).content
    template = admin_client.get(list_url(Factor, "template")).content
    assert template == b"kind,percent,received,account,trunk_group,tariff,source,service\n"


@pytest.mark.parametrize(
    ("separator", "days", "is_remarked_on"),
    [
        (",", "02/03/2026 05/03/2026 11/03/2026", True),
        (",", "09/02/26 11/02/26 02/03/26", True),
        (";", "05/02/2026", True),
        (";", "05/02/2026 05/13/2026", False),
        (";", "02/02/2026 2026-02-05", False),
        (",", "2/10/2026", False),
        (",", "03/02/2026 03/05/2026 03/11/2026", False),
        (",", "1/5/2026 2/5/2026 3/5/2026", False),
        (",", "1/5/2026 4/5/2026 7/5/2026", False),
        (",", "1/1/2026 2/1/2026 7/1/2026", False),
        (",", "1/9/2026 2/3/2026 5/11/2026", False),
    ],
)
def test_dates_that_seem_to_have_the_day_first_are_remarked_on(separator, days, is_remarked_on):
    rows = [HEADER, *(["A1", "P1", day, "5"] for day in days.split())]
    remarks = read("\n".join(separator.join(row) for row in rows)).remarks
    assert ["could have the day first" in remark for remark in remarks] == [True] * is_remarked_on


@pytest.mark.parametrize("amount", ["1.250", "1,250", "1250.00", "0.125", "1,250.00"])
def test_an_amount_whose_mark_could_be_meant_another_way_is_remarked_on(amount):
    content = f"account;amount\nA1;{amount}\n".encode()
    remarks = read_table("payments.csv", content, header_has=HEADER, amounts=["amount"]).remarks
    assert bool(remarks) == (amount in ("1.250", "1,250"))
