"""Asking a customer to verify a factor, and auditing a PVU (CRC 4.6).

A factor is a percent that the customer reports: its PIU (percent interstate use) or its PVU (percent VoIP use). A
verification only asks for the records behind one. An audit also changes which PVU the bills use.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from billing.accounts.models import Account, Factor, PvuAudit
from common.calendars import DAY, add_months
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_unless_percent
from common.permissions import Actor, require
from disputes.models import Verification
from disputes.workflow import DECIDE
from tariffs.vocabulary import FactorKind

ASK = "disputes.add_verification"  # The permission to ask for verification, and to record the reply.
MONTHS_IN_A_QUARTER = 3
MONTHS_IN_A_YEAR = 12


def request_verification(account: Account, subject: str, *, today: date, by: Actor) -> Verification:
    """Store and return a request, sent today, that the customer verify its "piu" or its "pvu".

    A repeat on the same day returns the same request. The tariff may limit how many are sent in a year.
    """
    require(by, ASK, "ask for verification")
    rule = getattr(account.tariff.terms_on(today).factors, f"{subject}_verification")
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for verifying this factor.", field="subject")
    with locked(account):
        earlier = account.verifications.filter(subject=subject)
        sent_today = earlier.filter(sent=today).first()
        if sent_today:
            return sent_today
        days_sent = earlier.values_list("sent", flat=True)
        check_yearly_limit(days_sent, limit=rule.requests_a_year, section=rule.citation, today=today)
        reply_due = today + DAY * rule.reply_days if rule.reply_days else None
        return account.verifications.create(subject=subject, sent=today, reply_due=reply_due)


def record_reply(request: Verification, *, finding: str, today: date, by: Actor) -> None:
    """Record that the customer replied today, and what we found. A reply cannot be changed afterward."""
    require(by, ASK, "record replies")
    with locked(request.account):
        request.refresh_from_db()
        if request.replied and request.finding != finding:
            raise Refusal(f"The reply was already recorded, on {request.replied}.", field="finding")
        request.replied = request.replied or today
        request.finding = finding
        request.save()


def open_audit(account: Account, *, today: date, by: Actor) -> PvuAudit:
    """Open and return an audit that contests the last PVU reported. From the next bill, the one before it is used.

    If the account has an audit open already, that one is returned.
    """
    require(by, DECIDE, "open audits")
    rule = account.tariff.terms_on(today).factors.pvu_audit
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for PVU audits.", field="account")
    with locked(account):
        running = account.pvu_audits.filter(closed=None).first()
        if running:
            return running
        days_opened = account.pvu_audits.values_list("opened", flat=True)
        check_yearly_limit(days_opened, limit=rule.audits_a_year, section=rule.citation, today=today)
        factor = account.factors.filter(kind=FactorKind.PVU_A, received__lte=today).first()
        if factor is None or factor.source == Factor.Source.AUDIT:
            raise Refusal(f"{account} has reported no PVU that could be audited.", field="account")
        return account.pvu_audits.create(factor=factor, opened=today)


def close_audit(audit: PvuAudit, *, percent: Decimal, today: date, by: Actor) -> None:
    """Close the audit with the PVU that it found, which applies from the next bill and is locked for a time.

    If that is the customer's own figure, the bills made during the audit are trued up to it: the next bill carries the
    difference.
    """
    require(by, DECIDE, "close audits")
    refuse_unless_percent(percent=percent)
    with locked(audit.account) as account:
        audit.refresh_from_db()
        if audit.closed:
            raise Refusal(f"The audit was closed on {audit.closed}.")
        if _pvus_received_on(today, account, audit).exists():
            raise Refusal("A PVU was received today, and only one can be on file for a day. Close the audit tomorrow.")
        rule = account.tariff.terms_on(audit.opened).factors.pvu_audit
        assert rule
        audit.closed = today
        audit.locked_until = add_months(today, MONTHS_IN_A_QUARTER * rule.locked_quarters)
        _record_finding(audit, percent, by)


def correct_finding(audit: PvuAudit, *, percent: Decimal, by: Actor) -> None:
    """Put right an audited PVU that was entered wrongly. The bills that used it are trued up."""
    require(by, DECIDE, "correct audits")
    refuse_unless_percent(percent=percent)
    with locked(audit.account) as account:
        audit.refresh_from_db()
        if not audit.closed:
            raise Refusal("The audit is still open, so it has no finding.")
        audit.finding = _pvus_received_on(audit.closed, account, audit).first() or audit.finding
        _record_finding(audit, percent, by)


def _pvus_received_on(day: date, account: Account, audit: PvuAudit) -> QuerySet[Factor]:
    """Return the PVU of that day, if there is one, for the same trunk groups as the PVU that the audit contests."""
    return account.factors.filter(kind=FactorKind.PVU_A, received=day, trunk_group=audit.factor.trunk_group)


def _record_finding(audit: PvuAudit, percent: Decimal, by: Actor) -> None:
    """Store the audited PVU on the audit, and as the factor that bills use."""
    assert audit.closed
    finding = audit.finding or Factor()
    finding.account = audit.account
    finding.trunk_group = audit.factor.trunk_group
    finding.kind = FactorKind.PVU_A
    finding.source = Factor.Source.AUDIT
    finding.received = audit.closed
    finding.percent = percent
    save_as(finding, by)
    audit.finding = finding
    audit.percent = percent
    audit.is_upheld = percent == audit.factor.percent
    audit.save()


def check_yearly_limit(earlier_days: Iterable[date], *, limit: int | None, section: str, today: date) -> None:
    """Refuse one more request or audit, if the past twelve months have had as many as the tariff allows."""
    a_year_ago = add_months(today, -MONTHS_IN_A_YEAR)
    recent_days = sorted(day for day in earlier_days if day > a_year_ago)
    if limit is None or len(recent_days) < limit:
        return
    cause = f"The tariff allows {limit} a year ({section})."
    if limit:
        next_allowed = add_months(recent_days[-limit], MONTHS_IN_A_YEAR)
        cause += f" The next can be on {next_allowed}."
    raise Refusal(cause)
