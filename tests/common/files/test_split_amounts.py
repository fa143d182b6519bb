"""An amount whose thousands comma was not quoted."""

from common.files.tables import read_table


def test_an_amount_that_spills_into_an_ignored_column_is_pointed_out():
    table = read_table("payments.csv", b"account,amount,memo\nA1,5,Paid\nA1,7,250\nA1,1,250.00\n")
    assert table.remarks_for(["account", "amount"]) == [
        "columns ignored: memo",
        "row 4: amount is read as 1, but may be 1,250.00 without its quotes",
    ]
    assert table.remarks_for(["account", "amount", "memo"]) == []
