import random
from datetime import date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.accounts.models import Customer
from common.admin.links import list_url
from common.errors import FileRefusal
from common.files.tables import read_table
from common.files.workbooks import read_sheet
from tests.company import refused
from tests.workbooks import old_workbook, strict_workbook, workbook

HEADER = ["account", "reference", "date", "amount"]
DAY = date(2026, 3, 2)
either_format = pytest.mark.parametrize("saved", [workbook, old_workbook])


def load(company, content, name="payments.xlsx"):
    company.on(DAY)
    return company.run("load", company.write(name, content))


@pytest.mark.parametrize("saved", [workbook, old_workbook, strict_workbook])
def test_every_format_gives_the_same_text(saved):
    values = ["Café", 1234.5, 0.1 + 0.2, 7, DAY, datetime(2026, 3, 2, 8, 30), True, None, "0012"]
    [row] = read_table("f", saved([list("abcdefghi"), values])).rows.values()
    assert "|".join(row.values()) == "Café|1234.5|0.3|7|2026-03-02|2026-03-02 08:30:00|yes||0012"


def test_an_old_workbook_keeps_its_formats_and_merged_cells():
    rows = [["a", "b", "c"], ["A1", 12, 0.29], [None, 13, 5]]
    table = read_table("f", old_workbook(rows, formats={"B2": "0000", "C2": "0%"}, merged="A2:A3"))
    assert [list(row.values()) for row in table.rows.values()] == [["A1", "0012", "29%"], ["A1", "13", "5"]]


@either_format
def test_every_sheet_of_records_is_read_with_its_own_columns(owing, saved):
    first = [[*HEADER, "method"], ["A1", "P1", DAY, 10, "check"]]
    second = [["March"], ["Amount", "Date", "Reference", "Account"], [20, DAY, "P2", "A1"], [10, DAY, "P1", "A1"]]
    with refused("row 4 of sheet", "row 2 of sheet", "same key"):
        load(owing, saved(first, [*second[:3], [11, DAY, "P1", "A1"]]))
    printed = load(owing, saved(first, [["Ask the bank about P2"]], second[:3]))
    assert "2 added" in printed
    assert "sheets read: 'Sheet" in printed
    assert "sheets ignored: 'Sheet" in printed
    assert owing.columns("payments", "reference amount method") == ["P1 10.00 check", "P2 20.00 ach"]


def test_a_column_that_only_another_sheet_has_is_left_alone(zayo):
    zayo.load(customers="customer,contact,phone\nAlder,Billing,1\nBirch,Payables,2")
    sheets = [["customer", "contact", "phone"], ["Alder", "Audit", 3]], [["customer", "phone"], ["Birch", 4]]
    load(zayo, workbook(*sheets), "customers.xlsx")
    assert zayo.columns("customers", "customer contact phone")[1:] == ["Alder Audit 3", "Birch Payables 4"]


def test_a_fault_on_a_later_sheet_is_named_with_its_sheet(owing):
    first = [HEADER, ["A1", "P1", DAY, 10]]
    for second, words in [
        ([HEADER, ["A1", "P2", DAY, "ten"]], "row 2 of sheet 'Sheet1', column amount"),
        ([["account", "date", "amount"], ["A1", DAY, 5]], "row 1 of sheet 'Sheet1', column reference"),
        ([[*HEADER, "methods"], ["A1", "P2", DAY, 5, "wire"]], "did you mean method?"),
        ([["A1", "P2", DAY, 5]], "sheet 'Sheet1' seems to hold records, but has no header"),
    ]:
        with refused(words):
            load(owing, workbook(first, second))
    assert owing.export("payments") == []


@either_format
def test_an_amount_merged_over_two_rows_is_refused_and_a_merged_reference_is_not(owing, saved):
    with refused("row 3, column amount: one figure is merged"):
        load(owing, saved([HEADER, ["A1", "P1", DAY, 850], ["A1", "P2", DAY, None]], merged="D2:D3"))
    rows = [[*HEADER, "invoice"], ["A1", 88, DAY, 800, "ZAYO-000001"], ["A1", None, DAY, 50, None]]
    load(owing, saved(rows, merged="B2:B3"))
    assert owing.columns("payments", "reference amount") == ["88 800.00", "88 50.00"]


def test_calls_are_not_lost_on_a_second_sheet_nor_doubled_by_a_merged_cell():
    header = ["start", "seconds", "direction"]
    with pytest.raises(FileRefusal, match="could be on sheet 'Sheet' or 'Sheet1'"):
        read_sheet("f", workbook([header, [DAY, 6, "O"]], [header[:2], [DAY, 6]]), header)
    with pytest.raises(FileRefusal, match="row 3: one figure is merged"):
        read_sheet("f", workbook([header, [DAY, 6, "O"], [DAY, None, "T"]], merged="B2:B3"), header)


def test_a_damaged_old_workbook_is_read_or_refused(capsys):
    sound = old_workbook([HEADER, ["A1", "P1", DAY, 10]])
    chance = random.Random(1)
    causes = set()
    for _ in range(150):
        damaged = bytearray(sound)
        damaged[chance.randrange(4, 2200)] = chance.randrange(256)
        try:
            read_table("f", bytes(damaged), header_has=HEADER)
        except FileRefusal as refusal:
            causes.add(refusal.cause)
    assert any("damaged" in cause for cause in causes)
    assert capsys.readouterr().out == ""


def test_the_admin_remarks_on_a_file_as_the_command_does(zayo, client, clerk):
    content = "customer,fax,,phone\nCafé,1,x,2\nTotal,1,,\n".encode("cp1252")
    remarks = ["as Windows-1252, row 2 has", "3 passed over as a total", "olumns ignored: fax, one with no heading"]
    client.force_login(clerk)
    upload = SimpleUploadedFile("c.csv", content)
    preview = client.post(list_url(Customer, "import"), {"import_file": upload, "format": 0})
    done = client.post(list_url(Customer, "process_import"), preview.context["confirm_form"].initial, follow=True)
    for said in (preview.text, done.text, load(zayo, content, "customers.csv")):
        assert [remark for remark in remarks if remark not in said] == []
