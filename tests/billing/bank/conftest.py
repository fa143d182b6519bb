import pytest
from django.db import transaction

from billing.bank import firm_matches
from billing.bank.models import BankItem
from billing.bank.proof import bank_faults
from billing.bank.statements import import_statement
from billing.ledger.models import Payment
from billing.ledger.payment_parts import parts_of
from tests.billing.bank.statements import TODAY, statement


@pytest.fixture
def bank(owing):
    """A1 owes $1,000 on the first invoice and A2 $250 on the second. Imports a statement, and gives its items."""
    owing.open_account("A2")
    owing.charge(250, account="A2")
    owing.bill("2026-02-01")
    owing.on(TODAY)

    def load(*transactions, **options):
        known = list(BankItem.objects.values_list("pk", flat=True))
        load.said = owing.run("import_bank", owing.write("bank.bai2", statement(*transactions, **options)))
        return list(BankItem.objects.exclude(pk__in=known).order_by("row"))

    return load


class Desk:
    """Imports files of any layout, and says what is in the books."""

    def __init__(self, company):
        self.company = company

    def take(self, *files, options=()):
        return self.company.run("import_bank", *(self.company.write("file", each) for each in files), *options)

    def confirm(self, *files):
        """Import each file by itself, entering the firm matches each time."""
        return "".join(self.take(each, options=["--confirm"]) for each in files)

    def trial(self, files, confirms_each=True):
        """What would be paid after these files, as `paid` gives it. It is quicker than commands, and keeps nothing."""
        with transaction.atomic():
            for number, file in enumerate(files, 1):
                import_statement("file", file.encode())
                if confirms_each or number == len(files):
                    firm_matches.confirm(None, today=TODAY, by=None)
                    firm_matches.follow_late_remittances(today=TODAY)
            assert list(bank_faults()) == []
            standing = Payment.objects.filter(kind="payment", reversal=None)
            paid = [f"{each.account} {part.amount} {part.bill_date}" for each in standing for part in parts_of(each)]
            transaction.set_rollback(True)
        return tuple(sorted(paid))

    def paid(self):
        """The parts of the payments that are not void, once the bank items are proved."""
        assert list(bank_faults()) == []
        return sorted(row.strip() for row in self.company.columns("payments", "account amount bill_date returned"))

    def items(self, columns="status amount"):
        return self.company.columns("bank_items", columns)


@pytest.fixture
def desk(bank, owing):
    """As `bank`, but A1 is Alder Long Distance's and A2 is Birch Telecom's."""
    for ban, name in (("A1", "Alder Long Distance, Inc."), ("A2", "Birch Telecom")):
        customer = owing.account(ban).customer
        customer.name = name
        customer.save()
    return Desk(owing)
