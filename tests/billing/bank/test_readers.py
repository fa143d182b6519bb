"""NACHA, X12 820, lockbox and bank CSV files, as they are written and as they are damaged."""

from datetime import date
from decimal import Decimal
from textwrap import wrap

import pytest

from billing.bank import layouts, remittances
from billing.bank.profiles import known_profiles
from common.errors import FileRefusal
from tests.billing.bank.statements import FIRST, SECOND, TRACE, ach, advice, lockbox
from tests.workbooks import workbook

ADVICE = advice(f"{FIRST}**900.00*1000.00", f"{SECOND}*PI*250")
CTX = ach(115000, ADVICE)
LINES = ((FIRST, 900, 1000), (SECOND, 250, None))
LOCKBOX = lockbox((90000, 771, "ALDER LONG DISTANCE", "INV 1"), (25000, 5, "BIRCH", ""))


@pytest.fixture
def read(db):
    def read(content):
        content = content if isinstance(content, bytes) else content.encode()
        return layouts.read_file("file", content, known_profiles()).transactions

    return read


def test_the_ways_of_writing_one_remittance_agree(read):
    written = [
        CTX,
        CTX.replace("\n", "\r\n") + "\x1a",
        CTX.replace("\n", ""),
        CTX.replace("\n", "") + "9" * 94 * 2000,
        CTX.encode("utf-16"),
        "\n".join(line.rstrip() for line in CTX.splitlines()),
        ach(115000, ADVICE.replace("~", "\\")),
        ach(115000, f"RMR*IV*{FIRST}**900*1000\\RMR*IV*{SECOND}**250.0\\"),
        ach(115000, ADVICE, day="260208", settled="041"),
        ADVICE,
        ADVICE.replace("~", "~\r\n"),
        ADVICE.replace("~", "\n"),
        ADVICE.replace("*", "|").replace("~", "^"),
        "\n".join(ADVICE[start : start + 80] for start in range(0, len(ADVICE), 80)),
        ADVICE[ADVICE.index("ST*") : ADVICE.index("GE*")],
        ADVICE.replace("BPR*C*1150.00", "BPR*I*0"),
    ]
    for content in written:
        [payment] = read(content)
        assert (payment.day, payment.amount, payment.code) == (date(2026, 2, 10), 1150, 165), content
        assert (payment.payer, payment.remittance) == ("HOLDING GROUP", LINES), content
        assert TRACE in (payment.bank_reference, payment.customer_reference)


def test_a_remittance_in_a_statements_text_is_read_wherever_the_lines_break():
    text = f"CO RMR*IV*{FIRST}**900.00*1000.00\\RMR*IV*{SECOND}**250\\ TRACE 9"
    for width in range(5, 60):
        assert remittances.lines_in("\n".join(wrap(text, width)), Decimal(1150)) == LINES
    one_to_a_line = f"RMR*IV*{FIRST}**900.00*1000.00\nRMR*IV*{SECOND}**250\n20260210"
    assert remittances.lines_in(one_to_a_line, Decimal(1150)) == LINES


def test_an_entrys_code_and_its_batch_say_what_it_is(read):
    kinds = {(22, "ACCESS"): 165, (32, "ACCESS"): 165, (27, "REVERSAL"): 558, (26, "ACCESS"): 557, (27, "RENT"): 699}
    assert {(code, why): read(ach(5, code=code, purpose=why))[0].code for code, why in kinds} == kinds


def test_a_test_or_a_debit_advice_is_no_payment(read):
    assert not read(advice(usage="T"))[0].is_live
    assert read(ADVICE.replace("*C*ACH", "*D*ACH"))[0].code == 699


def test_a_lockbox_check_is_dated_by_its_deposit_if_the_file_has_one(read):
    first, second = read(LOCKBOX)
    assert (first.day, first.amount, first.customer_reference) == (date(2026, 2, 10), 900, "771")
    assert (first.text, second.text, second.amount) == ("ALDER LONG DISTANCE\nINV 1", "BIRCH", 250)
    checks_alone = "\n".join(line for line in LOCKBOX.splitlines() if line[0] in "64")
    assert [check.day for check in read(checks_alone)] == [date(2026, 2, 3)] * 2


def test_the_ways_that_banks_show_money_going_out_agree(read):
    written = [
        'Date,Description,Amount\n02/10/2026,ACH A1,"1,200.50"\n2/10/26,RENT,7-\n2026-02-10,RETURNED ITEM,(9.00)\n',
        "Activity\n\nPost Date;Memo;Debit;Credit\n2/10/2026;ACH A1;;$1200.5\n2/10/2026;RENT;7;\n2/10/2026;NSF;9;0\n",
        "Date,Type,Memo,Amount\n2/10/26 9:30 PM,Credit,A1,+1200.50\n2/10/26,DEBIT,RENT,7\n2/10/26,DR,Reversal,9\n",
        workbook([["Date", "Memo", "Amount"], *([date(2026, 2, 10), *row] for row in MOVEMENTS)]),
    ]
    for content in written:
        assert [(each.code, each.amount) for each in read(content)] == [(165, Decimal("1200.50")), (699, 7), (555, 9)]
        assert {each.day for each in read(content)} == {date(2026, 2, 10)}


MOVEMENTS = [("A1", 1200.5), ("RENT", -7), ("CHARGEBACK", -9)]
TABLE = "Date,Description,Amount,Check Number\n"


def test_a_file_that_does_not_prove_itself_is_refused_by_its_row(read):
    faults = {
        CTX.replace("0000115000   ", "0000115001   "): "row 9, column total credits: .* says 115000, but .* 115001",
        CTX.replace("0000115000   ", "00001150.0   "): "row 3, column amount",
        CTX[: CTX.index("\n8200")]: "row 8: the file ends before its batch control",
        CTX.replace("6220910", "622910"): "row 3: the entry has 93 characters",
        ach(5, day="260230"): "row 2, column effective date",
        ADVICE[: ADVICE.index("SE*")]: "ends before SE",
        ADVICE[: ADVICE.index("IEA")]: "does not end with IEA",
        ADVICE.replace("ST*820", "ST*810"): "has no 820",
        ADVICE.replace("~", "~\n").replace("900.00", "9,00"): "row 7, column RMR04: '9,00'",
        advice(day="20261341"): "column BPR16",
        LOCKBOX.replace("0000090000", "0000090001"): r"row 7, column total: the total is \$1,150.00",
        LOCKBOX.replace("0000090000", "00000900.0"): "row 3, column amount",
        LOCKBOX.replace("\n6001002", "\n 6001002"): "row 5: a line starts with its type",
        LOCKBOX[: LOCKBOX.index("7001")]: "row 2: the file ends before this deposit's total",
        TABLE + "13/02/2026,X,5,\n": "row 2, column date: .* the month comes first",
        TABLE + '2/10/2026,X,"5,50",\n': "row 2, column amount",
        TABLE + "2/10/2026,X,5.005,\n": "not an amount in dollars and cents",
        TABLE + "2/10/2026,X,,\n": "an amount is needed",
        TABLE + "2/10/2026,X,5,1.2E+11\n": "column check_number: a spreadsheet has rounded",
        "account,reference,date,amount\nA1,P,2026-02-10,5\n": "no bank profile fits it",
        " \n": "the file is empty",
    }
    for content, message in faults.items():
        with pytest.raises(FileRefusal, match=message):
            read(content)
