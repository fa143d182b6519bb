"""Asking a customer to verify a factor, and auditing a PVU (CRC 4.6)."""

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

ASK = "disputes.add_verification"


def request_verification(account: Account, subject: str, *, today: date, by: Actor) -> Verification:
    require(by, ASK, "ask for verification")
    rule = getattr(account.tariff.terms_on(today).factors, f"{subject}_verification")
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for verifying this factor.", field="subject")
    with locked(account):
        earlier = account.verifications.filter(subject=subject)
        if same := earlier.filter(sent=today).first():
            return same
        _check_yearly_limit(earlier, "sent", rule.requests_a_year, rule.citation, today)
        reply_due = today + DAY * rule.reply_days if rule.reply_days else None
        return account.verifications.create(subject=subject, sent=today, reply_due=reply_due)


def record_reply(request: Verification, *, finding: str, today: date, by: Actor) -> None:
    require(by, ASK, "record replies")
    with locked(request.account):
        request.refresh_from_db()
        if request.replied and request.finding != finding:
            raise Refusal(f"The reply was already recorded, on {request.replied}.", field="finding")
        request.replied, request.finding = request.replied or today, finding
        request.save()


def open_audit(account: Account, *, today: date, by: Actor) -> PvuAudit:
    """Contest the last PVU reported. From the next bill, the one before it is used."""
    require(by, DECIDE, "open audits")
    rule = account.tariff.terms_on(today).factors.pvu_audit
    if rule is None:
        raise Refusal(f"{account.tariff} has no provision for PVU audits.", field="account")
    with locked(account):
        if running := account.pvu_audits.filter(closed=None).first():
            return running
        _check_yearly_limit(account.pvu_audits.all(), "opened", rule.audits_a_year, rule.citation, today)
        factor = account.factors.filter(kind=FactorKind.PVU_A, received__lte=today).first()
        if factor is None or factor.source == Factor.Source.AUDIT:
            raise Refusal(f"{account} has reported no PVU that could be audited.", field="account")
        return account.pvu_audits.create(factor=factor, opened=today)


def close_audit(audit: PvuAudit, *, percent: Decimal, today: date, by: Actor) -> None:
    """The audited PVU applies from the next bill. If it is the customer's, the contested bills are trued up to it."""
    require(by, DECIDE, "close audits")
    refuse_unless_percent(percent=percent)
    with locked(audit.account) as account:
        audit.refresh_from_db()
        if audit.closed:
            raise Refusal(f"The audit was closed on {audit.closed}.")
        if account.factors.filter(kind=FactorKind.PVU_A, received=today, trunk_group=audit.factor.trunk_group).exists():
            raise Refusal("A PVU was received today, and only one can be on file for a day. Close the audit tomorrow.")
        rule = account.tariff.terms_on(audit.opened).factors.pvu_audit
        assert rule
        audit.closed = today
        audit.locked_until = add_months(today, 3 * rule.locked_quarters)
        _record_finding(audit, percent, by)


def correct_finding(audit: PvuAudit, *, percent: Decimal, by: Actor) -> None:
    """Put right an audited PVU that was entered wrongly. The bills that used it are trued up."""
    require(by, DECIDE, "correct audits")
    refuse_unless_percent(percent=percent)
    with locked(audit.account) as account:
        audit.refresh_from_db()
        if not audit.closed:
            raise Refusal("The audit is still open, so it has no finding.")
        same_day = account.factors.filter(
            kind=FactorKind.PVU_A, received=audit.closed, trunk_group=audit.factor.trunk_group
        )
        audit.finding = same_day.first() or audit.finding
        _record_finding(audit, percent, by)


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


def _check_yearly_limit(earlier: QuerySet, dated: str, limit: int | None, section: str, today: date) -> None:
    days = sorted(day for day in earlier.values_list(dated, flat=True) if day > add_months(today, -12))
    if limit is not None and len(days) >= limit:
        again = f" The next can be on {add_months(days[-limit], 12)}." if limit else ""
        raise Refusal(f"The tariff allows {limit} a year ({section}).{again}")
