"""What a manager may do once a notice has run, and putting collection on hold."""

from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.one_time_charges import raise_charge
from billing.notices import causes
from billing.notices.drafts import ACT
from billing.notices.models import Action, CollectionHold, Notice
from billing.notices.notice_periods import may_act_on
from billing.rating.liability import RestOfTerm
from common.calendars import DAY
from common.db.locks import locked
from common.errors import Refusal, refuse_if_negative
from common.permissions import Actor, require

SEVERITY = (Action.Kind.REFUSE_ORDERS, Action.Kind.SUSPEND, Action.Kind.DISCONTINUE)


def restriction(account: Account) -> Action | None:
    last = account.service_actions.last()
    return last if last and last.kind != Action.Kind.RESTORE else None


def ready_to_restore(today: date) -> list[Action]:
    """Restrictions for nonpayment whose amount has since been paid or disputed."""
    latest = {action.account_id: action for action in Action.objects.select_related("notice__account", "account")}
    in_force = (action for action in latest.values() if action.kind in SEVERITY[:2])
    return [action for action in in_force if causes.why_it_lapsed(action.notice, today)]


def allowed_actions(notice: Notice) -> list[Action.Kind]:
    """Those that the tariff has, and that go further than what is in force."""
    kinds = SEVERITY if notice.rule.may_refuse_orders else SEVERITY[1:]
    now = restriction(notice.account)
    return [kind for kind in kinds if not now or SEVERITY.index(kind) > SEVERITY.index(Action.Kind(now.kind))]


def act(
    notice: Notice, kind: str, *, reason: str, charges_rest_of_term: bool = False, today: date, by: Actor
) -> Action:
    """Records the decision. Discontinuing also ends the services and closes the account."""
    require(by, ACT, "act on notices")
    with locked(notice.account) as account:
        notice.refresh_from_db()
        if (now := restriction(account)) and (now.notice, now.kind) == (notice, kind):
            if now.reason != reason or (charges_rest_of_term and _passed_over_a_term(now)):
                raise Refusal(f"That was already done, on other terms. {now}: {now.reason}")
            return now
        _check_can_act(notice, kind, today)
        if charges_rest_of_term and not (kind == Action.Kind.DISCONTINUE and notice.rule.rest_of_term_due):
            raise Refusal("The tariff does not allow it here.", field="charges_rest_of_term")
        action = account.service_actions.create(notice=notice, kind=kind, day=today, reason=reason, taken_by=by)
        notice.status, notice.ended = Notice.Status.ENFORCED, notice.ended or today
        notice.save()
        if kind == Action.Kind.DISCONTINUE:
            _discontinue(account, action, charges_rest_of_term)
        return action


def _passed_over_a_term(action: Action) -> bool:
    """Whether the action ended a service before its term was out, and charged nothing for the rest."""
    services = action.account.services.filter(end=action.day)
    has_term_left = any(service.term_end and service.term_end > action.day for service in services)
    return has_term_left and not action.account.charges.filter(reference__startswith=f"TERM-{action.pk}-").exists()


def _check_can_act(notice: Notice, kind: str, today: date) -> None:
    if notice.earliest_action is None:
        raise Refusal("The notice has not been sent, so its period has not started.")
    was_restored = notice.actions.filter(kind=Action.Kind.RESTORE).exists()
    if notice.status in (Notice.Status.CURED, Notice.Status.WITHDRAWN) or was_restored:
        raise Refusal("The notice has ended. Acting needs a new one.")
    day, calendar = max(today, notice.earliest_action), notice.account.tariff.terms_on(today).calendar.business_days
    while not may_act_on(day, notice.rule, calendar):
        day += DAY
    if day > today:
        raise Refusal(f"It is too early. Action becomes possible on {day} ({notice.rule.citation}).")
    if objection := causes.objection(notice, today):
        raise Refusal(objection)
    if objection := causes.covered_by_credits(notice, today):
        raise Refusal(objection)
    if kind not in allowed_actions(notice):
        raise Refusal("The tariff, or what has already been done, does not allow this action.", field="kind")


def _discontinue(account: Account, action: Action, charges_rest_of_term: bool) -> None:
    for service in account.services.filter(start__lte=action.day):
        if service.last_day <= action.day:
            continue
        # A cancellation already agreed has its own liability for the days after it.
        term_end = service.term_end and min(service.term_end, service.last_day)
        rest = RestOfTerm.after(action.day, term_end=term_end, monthly=service.monthly)
        service.end = action.day
        service.save()
        if charges_rest_of_term:
            description = f"Rest of the term of {service}: {rest} ({action.notice.rule.citation})"
            details = {"reference": f"TERM-{action.pk}-{service.pk}", "description": description}
            raise_charge(account, "rest_of_term", day=action.day, amount=rest.amount, quantity=1, **details)
    account.closed, account.is_discontinued = min(action.day, account.closed or action.day), True
    account.save()


def restore(
    account: Account, *, reason: str, reinstallation: Decimal, today: date, by: Actor, under: Notice | None = None
) -> Action:
    """Lifts the restriction, and reopens a discontinued account. Its services are then ordered anew."""
    require(by, ACT, "restore service")
    refuse_if_negative(reinstallation=reinstallation)
    with locked(account) as account:
        now = restriction(account)
        if now is None:
            raise Refusal(f"{account} is under no restriction.")
        if under and now.notice != under:
            raise Refusal(f"{account} is restricted under another notice, sent {now.notice.sent}.")
        if reinstallation and now.kind == Action.Kind.REFUSE_ORDERS:
            raise Refusal("Nothing was taken out of service.", field="reinstallation")
        if now.kind == Action.Kind.DISCONTINUE:
            account.closed, account.is_discontinued = None, False
            account.save()
        action = account.service_actions.create(
            notice=now.notice, kind="restore", day=today, reason=reason, taken_by=by
        )
        what = f"Restoring service: {reason}"
        raise_charge(
            account,
            "reinstallation",
            reference=f"RESTORE-{action.pk}",
            day=today,
            description=what,
            amount=reinstallation,
        )
        return action


def hold_collection(account: Account, *, until: date, reason: str, today: date, by: Actor) -> CollectionHold:
    require(by, ACT, "hold collection")
    if until < today:
        raise Refusal("The hold must end today or later.", field="until")
    with locked(account):
        details = {"reason": reason, "placed_by": by}
        hold, _ = account.collection_holds.get_or_create(start=today, until=until, defaults=details)
        if hold.reason != reason:
            raise Refusal(f"{hold} already, for another reason: {hold.reason}", field="reason")
        return hold


def lift_hold(hold: CollectionHold, *, today: date, by: Actor) -> None:
    require(by, ACT, "lift a hold")
    hold.until = min(hold.until, today - DAY)
    hold.save()
