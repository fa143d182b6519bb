"""What makes a match firm, and what could be chance."""

from billing.bank.models import BankItem
from tests.billing.bank.statements import FIRST, SECOND, statement


def proposals(desk, cases):
    """Each case is a credit's code, cents, payer's reference and text."""
    details = [f"16,{code},{cents},Z,Q{row},{rest}" for row, (code, cents, rest) in enumerate(cases)]
    desk.take(statement(*details))
    return dict(zip(cases, ((item.shares, item.is_firm) for item in BankItem.objects.order_by("row")), strict=True))


def test_a_number_that_could_be_chance_is_never_firm_and_the_payers_name_counts(desk, owing):
    owing.open_account("A3", customer="Cedar Networks")
    owing.open_account("MT-59601", trunk_group={"trunk_group": "T9"}, customer="Dogwood")
    owing.load(opening_balances="account,invoice,bill_date,due_date,amount\nA3,10234,2025-12-01,2025-12-31,31.56")
    old = {"10234": "31.56"}
    cases = {
        (115, 25000, "10234,CHECK FROM BIRCH TELECOM"): ({SECOND: "250.00"}, False),
        (115, 700, "10234,BIRCH"): ({"A2": "7.00"}, False),
        (115, 25000, "10234,LOCKBOX"): ({SECOND: "250.00"}, False),
        (115, 3156, "10234,LOCKBOX"): (old, False),
        (115, 3156, ",CEDAR NETWORKS CHECK NO 10234"): (old, False),
        (165, 3156, ",102 34 MAIN ST"): (old, False),
        (165, 3156, ",PO BOX 10234"): (old, False),
        (165, 3156, ",FROM ACCT 10234"): (old, False),
        (165, 3156, ",10234"): (old, False),
        (165, 3156, ",HELENA MT 59601"): (old, False),
        (165, 100, ",SUITE A 1"): ({"A1": "1.00"}, False),
        (165, 3156, ",BIRCH TELECOM INV 10234"): (old, False),
        (165, 100, f",BIRCH TELECOM {FIRST}"): ({FIRST: "1.00"}, False),
        (165, 100, f",BIRCH RMR*IV*{FIRST}**1"): ({FIRST: "1.00"}, False),
        (165, 100000, ",ALDER LONG DISTA ACCESS"): ({FIRST: "1000.00"}, False),
        (165, 3156, ",INVOICE NO. 10234"): (old, True),
        (165, 3156, ",INV10234"): (old, True),
        (165, 3156, ",CEDAR NETWORKS 10234"): (old, True),
        (165, 3156, ",RMR*IV*0010234**31.56"): (old, True),
        (165, 100, ",MT-59601"): ({"MT-59601": "1.00"}, True),
        (165, 100, f",ALDER LONG DISTANCE LLC {FIRST} BIRCH STREET"): ({FIRST: "1.00"}, True),
    }
    assert proposals(desk, cases) == cases


def test_a_remittance_is_firm_only_if_it_can_be_entered_as_it_stands(desk):
    def remitted(*lines):
        return "," + "".join(f"RMR*IV*{line}\\" for line in lines)

    both = remitted(f"{FIRST}**100", f"{SECOND}**200")
    cases = {
        (165, 30000, both): ({FIRST: "100.00", SECOND: "200.00"}, True),
        (165, 30001, both): ({FIRST: "100.00", SECOND: "200.00"}, False),
        (165, 25000, both): ({FIRST: "100.00", SECOND: "150.00"}, False),
        (165, 500, remitted(f"{FIRST}**2", f"{FIRST}**3", f"{SECOND}**0*250")): ({FIRST: "5.00"}, True),
        (165, 500, remitted(f"{FIRST}**2", "OTHER-9**3")): ({FIRST: "2.00", "A1": "3.00"}, False),
        (165, 500, remitted(f"{FIRST}**7", f"{SECOND}**-2")): ({FIRST: "5.00"}, False),
        (165, 500, remitted(FIRST)): ({FIRST: "5.00"}, True),
    }
    assert proposals(desk, cases) == cases


def test_the_parts_of_a_credit_that_were_typed_in_are_not_entered_again(desk, owing):
    owing.pay(200, "2026-02-09", account="A2")
    owing.on("2026-02-20")
    desk.confirm(statement(f"16,165,30000,Z,R1,,RMR*IV*{FIRST}**100~RMR*IV*{SECOND}**200~"))
    assert desk.paid() == ["A2 200.00"]
