from datetime import date
from decimal import Decimal

import pytest

from billing.bank.bai2 import read_statement
from common.errors import FileRefusal
from tests.billing.bank.statements import statement

CREDIT = "16,165,123450,Z,B1,C1,ACME, INC 01/26/"
PLAIN = statement(CREDIT)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n") + "\x1a",
        PLAIN.replace("\n", ""),
        PLAIN.replace("/\n16", "/   16"),
        "".join(f"{line:80}\n" for line in PLAIN.splitlines()),
        PLAIN.replace("010,1000,,/", "010,+0400,,,/\n88,015,600,1,V,260210,/"),
        PLAIN.replace("010,1000,,/", ",,,,100,1000,2,D,2,0,400/\n88,1,600/"),
        statement("16,165,0000123450,V,260211,0800,B1,C1,ACME, INC 01/26"),
        statement("16,165,123450,S,100,200,123150,B1,C1/", "88,ACME, INC 01/26"),
        statement("16,165,123450,D,1,0,123450/", "88,B1,C1,ACME,", "88,INC", "01/26"),
    ],
    ids=range(10),
)
def test_the_ways_that_banks_write_one_credit_agree(content):
    [read] = read_statement("bank.bai2", content.encode())
    assert (read.day, read.code, read.amount) == (date(2026, 2, 10), 165, Decimal("1234.50"))
    assert (read.bank_reference, read.customer_reference, read.text.split()) == ("B1", "C1", ["ACME,", "INC", "01/26"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "bank.bai2: the file is empty"),
        ("account,amount\n", "row 1: this is not a BAI2 file"),
        (statement(CREDIT, off_by=1), "row 5, column control total: the account trailer says 124451, but .* 124450"),
        (PLAIN.replace("99,124450", "99,1"), "row 7, column control total: the file trailer"),
        (PLAIN[: PLAIN.index("98,")], "row 5: the file ends before its group trailer"),
        (PLAIN.replace("03,555,,010,1000,,/\n", ""), "row 3: the group trailer .* not the transaction"),
        (PLAIN.replace("123450", "1234.50"), "row 4, column amount: '1234.50'"),
        (PLAIN.replace(",Z,", ",Q,"), "row 4, column funds type"),
        (statement(CREDIT, day="260230"), "row 2, column as-of date"),
        (statement(CREDIT, "17,1/"), "row 5: '17' is not a BAI2 record code"),
    ],
    ids=range(10),
)
def test_a_statement_that_does_not_prove_itself_is_refused(content, message):
    with pytest.raises(FileRefusal, match=message):
        read_statement("bank.bai2", content.encode())
