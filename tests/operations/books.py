"""Books with one of everything, for tests that visit every page."""

from datetime import date
from decimal import Decimal

from billing.accounts.billed_periods import rate_again
from billing.accounts.models import TrunkGroup
from billing.bank.statements import import_statement
from billing.ledger import adjustments, payments
from billing.notices import actions, delivery, drafts
from billing.orders import access_orders, cancellations, transfers
from billing.orders.models import Order, Transfer
from billing.usage import estimates
from billing.usage.jobs import retry
from common.jobs import queue
from disputes import acceptances, altered_signaling, audits, inquiries
from tests.billing.bank.statements import statement
from tests.company import TOLL_FREE, call, incoming, refused
from tests.tariffs.versions import ship


def fill_books(company, manager):
    company.open_account()
    company.open_account("A2", territory="nowhere")
    company.open_account("A3", "fusion-md", opened="2024-12-01")
    company.factor("pvu_a", 20)
    ship(due_date={"days": 45})
    company.rate("0.02", account="A1")
    company.load(opening_balances="account,invoice,bill_date,due_date,amount\nA2,OLD-1,2025-12-01,2025-12-31,5")
    company.bill("2026-01-01")
    company.import_calls(
        *(call(), call(called=TOLL_FREE), incoming(""), call(trunk_group="T2"), call(trunk_group="T9")),
        call("2024-12-05", trunk_group="T3"),
    )
    with refused("A2 is held", status=3):
        company.bill("2026-02-01")
    company.rate("0.03", account="A1")
    rate_again(company.account(), since=date(2026, 1, 1), reason="Check", by=manager)
    company.on("2026-03-01")
    _fill_receivables(company, manager)
    _fill_casework(company, manager)
    company.run("bill", "--account", "A1")
    company.account().rule_differences.create(key="tax|Old|2026-01-01", description="Old: tax on a grant", amount=-1)
    company.open_account("A20", "onvoy-mt", opened="2026-03-01")
    company.load(trunk_groups="trunk_group,billing_percent,effective\nT20,50,2026-06-01")
    company.load(
        rates="tariff,element,unit,rate\nonvoy-mt,port,month,90",
        services="service,account,start\nC20,A20,2026-03-01",
        service_elements="service,element\nC20,port",
    )
    queue.enqueue(retry, title="Retry")
    queue.run_queued()


def _fill_receivables(company, manager):
    account, today, day = company.account(), date(2026, 3, 1), date(2026, 2, 10)
    company.charge(100)
    company.load(
        accounts={"account": "A1", "estimated_monthly": 100},
        services={"service": "S1", "account": "A1", "monthly": 300, "start": "2026-01-01"},
        outages="service,start,end,reported\nS1,2026-01-05 01:00,2026-01-05 12:00,2026-01-05",
        taxes={"name": "Excise", "tariff": "zayo-mt", "percent": 3, "effective": "2026-01-01"},
        deposits={"reference": "D1", "account": "A1", "kind": "deposit", "amount": 50, "received": "2026-01-01"},
    )
    receipt = payments.Receipt(account, "P1", day, Decimal(1))
    payments.receive_batch("B1", [receipt], day=day, control_total=Decimal(1), today=today, by=manager)
    import_statement("bank.bai2", statement("16,165,500,Z,B1,,A1/").encode())
    adjustments.propose(account, kind="credit", amount=Decimal(1), reason="Why", invoice=None, token="t", by=manager)
    proposal = estimates.propose(account, TrunkGroup.objects.get(code="T1"), day, day)
    estimates.enter(proposal, minutes=None, reason="Lost", today=today, by=manager)


def _fill_casework(company, manager):
    account, acting_today = company.account(), {"today": date(2026, 3, 1), "by": manager}
    company.dispute("0.01", lines="2")
    company.load(accounts={"account": "A1", "email": "ap@example.com"})
    delivery.email(
        drafts.draft(account, "violation", details="Noise", day=date(2026, 3, 1), by=manager), **acting_today
    )
    actions.hold_collection(account, until=date(2026, 4, 1), reason="Plan", **acting_today)
    order = Order(reference="O1", account=account, description="DS1", monthly=Decimal(1), applied=date(2026, 3, 1))
    access_orders.apply_for(order, wanted=date(2026, 3, 20), **acting_today)
    cancellations.quote(account.services.get(), received=date(2026, 3, 1), **acting_today)
    days = {"received": date(2026, 3, 1), "day": date(2026, 4, 1)}
    transfer = Transfer(service=account.services.get(), to_account=company.account("A2"), **days)
    transfers.request(transfer, **acting_today)
    inquiries.enter(account, "bill_detail", received=date(2026, 3, 1), **acting_today)
    asked_for = {"kind": "credit", "amount": Decimal("0.01"), "reason": "Asked for", "token": "u"}
    credit = adjustments.propose(account, invoice=company.invoice("2026-02-01"), by=None, **asked_for)
    adjustments.decide(credit, approve=True, **acting_today)
    acceptances.record(credit, day=date(2026, 3, 1), proof="Email", **acting_today)
    audits.request_verification(account, "piu", **acting_today)
    company.open_account("A4", "crc-nh")
    company.factor("pvu_a", 30, account="A4")
    audits.open_audit(company.account("A4"), **acting_today)
    company.open_account("A5", "onvoy-mt")
    company.bill("2026-03-01", "--account", "A5")
    altered_signaling.propose(company.account("A5"), since=date(2026, 1, 1), reason="Stripped", **acting_today)
