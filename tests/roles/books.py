"""Books in which every button has a record that it can act on."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

from django.contrib.auth.models import Group, User

from api import tokens
from billing.accounts.models import Factor, Office, Service, TrunkGroup
from billing.bank import decisions
from billing.bank.models import BankItem
from billing.bank.statements import import_statement
from billing.ledger import adjustments, payments
from billing.ledger.models import Payment
from billing.notices import actions, drafts
from billing.notices import delivery as notice_delivery
from billing.orders import access_orders, cancellations, early_endings, engineering, transfers
from billing.orders.models import Order, Transfer
from billing.runs import delivery
from billing.usage import estimates
from billing.usage.models import SourceProfile, UsageFile
from common.jobs import queue
from common.models import Message
from deposits import workflow as deposit_workflow
from deposits.models import Deposit
from disputes import acceptances, altered_signaling, audits, inquiries, workflow
from disputes.models import Claim
from tests.billing.bank.statements import ach, advice, statement
from tests.billing.usage.switches import asterisk
from tests.company import IN_STATE, call, incoming, refused
from tests.tariffs.versions import ship

TODAY = date(2026, 4, 10)
NOW = {"today": TODAY, "by": None}


def open_books(company):
    """Return the records by name. The operator made them all, so any manager is a second person."""
    books = SimpleNamespace(company=company)
    for fill in (
        _accounts,
        _bills,
        _money,
        _claims,
        _notices,
        _orders,
        _endings,
        _requests,
        _audits,
        _changes,
        _overdue_bill,
        _people,
    ):
        fill(company, books)
    return books


def _accounts(company, books):
    company.open_account(email="ap@example.com", estimated_monthly=1000)
    company.open_account("A2", "onvoy-mt")
    company.open_account("A3", opened="2026-03-01")
    company.open_account("A4", territory="nowhere")
    company.load(
        services={"service": "S1", "account": "A1", "monthly": 300, "start": "2026-01-01"},
        opening_balances="account,invoice,bill_date,due_date,amount\nA4,OLD-1,2025-12-01,2025-12-31,5",
    )
    company.factor("piu", 10)
    ship(due_date={"days": 45})
    company.charge(1000)
    books.account, books.onvoy_account = company.account(), company.account("A2")
    books.office, books.trunk_group = Office.objects.get(clli="OFFICE-A1"), TrunkGroup.objects.get(code="T1")
    books.service, books.factor = Service.objects.get(), Factor.objects.get()
    books.profile = SourceProfile.objects.get(code="asterisk")


def _bills(company, books):
    company.import_calls(call(), incoming(IN_STATE, trunk_group="T2"), call(trunk_group="T4"), call(trunk_group="T9"))
    company.run("import_usage", company.write("Master.csv", asterisk() + "\n"))
    with refused("A4 is held", status=3):
        company.bill("2026-02-02")
    company.bill("2026-04-01", "--account", "A1")
    company.on(TODAY)
    company.run("bill", "--account", "A3")
    books.invoice, books.draft = company.invoice("2026-02-01"), company.invoice(ban="A3")
    books.onvoy_invoice = company.invoice("2026-02-01", "A2")
    books.usage_line = books.invoice.lines.filter(kind="usage").first()
    books.late_line = company.invoice("2026-04-01").lines.filter(kind="late").first()
    books.call_file, books.switch_file = UsageFile.objects.order_by("pk")
    proposal = estimates.propose(books.account, books.trunk_group, date(2026, 4, 2), date(2026, 4, 2))
    estimates.enter(proposal, minutes=None, reason="Lost", **NOW)
    delivery.email_again(books.invoice, **NOW)
    queue.run_queued()
    books.message_in_outbox, books.failed_message = Message.objects.filter(status="outbox")[:2]
    Message.objects.filter(pk=books.failed_message.pk).update(status="failed")
    company.open_account("A5", opened="2026-02-01")
    company.load(services={"service": "S5", "account": "A5", "monthly": 300, "start": "2026-02-01"})
    company.bill("2026-03-01", "--account", "A5")
    company.load(services={"service": "S5", "monthly": 200})
    company.on(TODAY)
    company.run("bill", "--account", "A5")
    books.draft_with_a_credit = company.invoice(ban="A5")


def _reports_of_one_payment(books):
    """A credit that the bank deletes, one that a later advice splits, and an ACH entry that may be `books.credit`."""
    for day in ("260401", "260402"):
        import_statement("bank.bai2", statement("16,165,300,Z,B5,,HOLDING GROUP/", day=day).encode())
        books.credit_to_split = BankItem.objects.latest("pk")
        decisions.confirm_credit(books.credit_to_split, {"A1": Decimal(3)}, **NOW)
    import_statement("deletion.bai2", statement(day="260401", status=2).encode())
    books.take_back = BankItem.objects.latest("pk")
    import_statement("advice.820", advice("ZAYO-000001**3", amount="3", day="20260402").encode())
    books.repeat = BankItem.objects.latest("pk")
    import_statement("entry.ach", ach(500, "RMR*IV*ZAYO-000001**5~", day="260411").encode())
    books.lookalike = BankItem.objects.latest("pk")


def _money(company, books):
    receipt = payments.Receipt(books.account, "P1", date(2026, 4, 5), Decimal(7))
    payments.receive_batch("B11", [receipt], day=receipt.day, control_total=receipt.amount, **NOW)
    company.pay(500, str(TODAY), "P2", account="A2")
    books.payment = Payment.objects.get(reference="P1")
    records = ("16,165,500,Z,B11,,ZAYO-000001/", "16,165,700,Z,B12,,/", "16,555,700,Z,B3,,/", "16,165,900,Z,B4,,/")
    import_statement("bank.bai2", statement(*records, day="260406").encode())
    books.credit, books.known_credit, books.bank_return, books.dismissed = BankItem.objects.order_by("row")
    decisions.dismiss(books.dismissed, reason="Rent", by=None)
    _reports_of_one_payment(books)
    BankItem.objects.filter(pk=books.bank_return.pk).update(returns=None)  # So that matching again has work to do.
    adjustments.propose(books.account, kind="credit", amount=Decimal(1), reason="Why", invoice=None, token="t", by=None)
    deposit = {"account": books.account, "kind": "deposit", "amount": Decimal(50), "annual_rate": Decimal(2)}
    books.deposit = deposit_workflow.enter(Deposit(reference="D1", received=date(2026, 1, 1), **deposit), **NOW)
    books.deposit_request = deposit_workflow.enter(Deposit(reference="D2", **deposit), **NOW)


def _claims(company, books):
    company.dispute(10, "OPEN")
    company.dispute(10, "LATE", received=str(TODAY))
    company.dispute(10, "DENIED", resolved="2026-03-01", granted=0)
    books.claim, books.late_claim, books.denied_claim = Claim.objects.order_by("pk")
    workflow.recommend(books.claim, amount=Decimal(5), reasons="Half", **NOW)
    books.rerating = altered_signaling.propose(books.onvoy_account, since=date(2026, 2, 1), reason="Stripped", **NOW)
    company.open_account("A6", "onvoy-mt", opened="2026-03-01")
    company.bill(TODAY, "--account", "A6")


def _notices(company, books):
    def sent(account, cause):
        notice = drafts.draft(account, cause, details="Noise", day=TODAY, by=None)
        notice_delivery.mark_mailed(notice, day=TODAY, tracking="9407", **NOW)
        return notice

    books.draft_notice = drafts.draft(books.account, "nonpayment", details="", day=TODAY, by=None)
    books.sent_notice = sent(books.account, "fraud")
    books.enforced_notice = sent(company.account("A4"), "fraud")
    notice_delivery.record_delivery(books.enforced_notice, day=TODAY, proof=("card.txt", b"Signed"), **NOW)
    actions.act(books.enforced_notice, "suspend", reason="Fraud", **NOW)
    actions.hold_collection(books.onvoy_account, until=date(2026, 5, 1), reason="Plan", **NOW)


def _orders(company, books):
    order = Order(reference="O1", account=books.onvoy_account, description="DS1", monthly=Decimal(1), applied=TODAY)
    access_orders.apply_for(order, wanted=date(2026, 5, 1), **NOW)
    cancellations.quote(books.service, received=TODAY, **NOW)
    engineering.estimate(order, amount=Decimal(5), reason="A new route", **NOW)
    details = {"account": books.onvoy_account, "description": "DS1", "monthly": Decimal(1), "applied": TODAY}
    books.engineered_order, books.cancelled_order = (
        access_orders.apply_for(Order(reference=reference, **details), wanted=None, **NOW) for reference in ("O2", "O3")
    )
    engineering.estimate(books.engineered_order, amount=Decimal(5), reason="A new route", **NOW)
    engineering.agree(books.engineered_order, **NOW)
    access_orders.cancel(books.cancelled_order, reason="No", is_spoken=True, **NOW)


def _endings(company, books):
    company.open_account("B11", opened="2026-04-05", closed="2026-04-30")
    company.load(services=[{"service": code, "account": "B11", "monthly": 30, "start": "2026-04-05"} for code in "XYZ"])
    books.closed_service, *others = Service.objects.filter(account__ban="B11")
    books.closing_quote = early_endings.quote(books.closed_service, received=TODAY, **NOW)
    asked = {"to_account": books.account, "received": TODAY, "day": TODAY}
    books.transfer, books.completed_transfer = (
        transfers.request(Transfer(service=service, **asked), **NOW) for service in others
    )
    transfers.consent(books.completed_transfer, **NOW)


def _requests(company, books):
    inquiries.enter(books.account, "bill_detail", received=TODAY, **NOW)
    credit = {"kind": "credit", "amount": Decimal(1), "reason": "Asked for", "invoice": company.invoice("2026-03-01")}
    books.approved_credit, accepted = (adjustments.propose(books.account, token=t, by=None, **credit) for t in "uv")
    for adjustment in (books.approved_credit, accepted):
        adjustments.decide(adjustment, approve=True, **NOW)
    acceptances.record(accepted, day=TODAY, proof="Email", **NOW)
    company.open_account("B12", "onvoy-mt", opened="2026-04-05")
    ongoing = {"since": TODAY, "reason": "Stripped", "is_ongoing": True}
    books.ongoing_rerating = altered_signaling.propose(company.account("B12"), **ongoing, **NOW)
    altered_signaling.approve(books.ongoing_rerating, amount=Decimal(0), by=None)


def _audits(company, books):
    for ban in ("A7", "A8", "A9"):
        company.open_account(ban, "crc-nh", opened="2026-04-05")
        company.factor("pvu_a", 30, account=ban)
    audits.request_verification(company.account("A7"), "piu", **NOW)
    books.open_audit, books.closed_audit = (audits.open_audit(company.account(ban), **NOW) for ban in ("A7", "A8"))
    audits.close_audit(books.closed_audit, percent=Decimal(20), **NOW)


def _changes(company, books):
    company.open_account("A20", "onvoy-mt", opened="2026-04-05")
    company.load(
        accounts="account,bill_day,effective\nA20,15,2026-06-01",
        trunk_groups="trunk_group,billing_percent,effective\nT20,50,2026-06-01",
        services="service,account,monthly,start,effective\nS20,A20,300,2026-04-05,\nS20,A20,360,2026-04-05,2026-06-01",
    )
    company.load(
        rates="tariff,element,unit,rate\nonvoy-mt,port,month,90\nonvoy-mt,mux,month,40",
        services="service,account,start\nC20,A20,2026-04-05",
        service_elements="service,element,quantity,effective\nC20,port,1,\nC20,port,2,2026-06-01",
    )
    books.circuit = Service.objects.get(code="C20")
    books.changed_element = books.circuit.elements.get()
    company.account("A20").rule_differences.create(key="tax|Old|2026-01-01", description="Old tax", amount=-1)
    books.changed_account = company.account("A20")
    books.changed_trunk_group = TrunkGroup.objects.get(code="T20")
    books.changed_service = Service.objects.get(code="S20")


def _overdue_bill(company, books):
    company.open_account("A30", opened="2006-01-01")
    with refused("A30 is held", status=3):
        company.run("bill", "--account", "A30")
    books.overdue_bill = company.account("A30").held_bill


def _people(company, books):
    books.user = User.objects.create_user("somebody", is_staff=True)
    books.group = Group.objects.create(name="Spare")
    tokens.make_token(books.user, **NOW)
    books.user_token = books.user.api_tokens.get()
