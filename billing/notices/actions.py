"""What a manager may do once a notice has run, and putting collection on hold.

From the mildest up, a manager can refuse new orders, suspend service or discontinue it. Each is a restriction, which
lasts until service is restored. Only the decision is recorded here: someone must still change the switch.
"""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account, Service
from billing.ledger.one_time_charges import raise_charge
from billing.notices import causes, restoration
from billing.notices.drafts import ACT
from billing.notices.models import Action, CollectionHold, Notice
from billing.notices.notice_periods import may_act_on
from billing.rating.liability import RestOfTerm
from billing.runs.circuits import monthly_charge
from common.calendars import DAY
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal, refuse_if_negative
from common.money import dollars
from common.permissions import Actor, require

SEVERITY = (Action.Kind.REFUSE_ORDERS, Action.Kind.SUSPEND, Action.Kind.DISCONTINUE)  # Mildest first.
_LEAVES_ACCOUNT_OPEN = (Action.Kind.REFUSE_ORDERS, Action.Kind.SUSPEND)


def restriction(account: Account) -> Action | None:
    """Return the action that restricts the account now, or None if it has had none or has been restored."""
    latest = account.service_actions.last()
    if latest is None or latest.kind == Action.Kind.RESTORE:
        return None
    return latest


def ready_to_restore(today: date) -> list[Action]:
    """Return the restrictions whose cause is gone, as when the amount has since been paid or disputed.

    An account that discontinuing has closed is not among them.
    """
    oldest_first = Action.objects.select_related("notice__account", "account")
    latest_by_account = {action.account_id: action for action in oldest_first}
    latest = latest_by_account.values()
    in_force = [action for action in latest if action.kind in _LEAVES_ACCOUNT_OPEN or action.is_partial]
    return [action for action in in_force if causes.why_it_lapsed(action.notice, today)]


def allowed_actions(notice: Notice) -> list[Action.Kind]:
    """Return the actions that the tariff has for this notice, and that go further than what is in force."""
    kinds = list(SEVERITY)
    if not notice.rule.may_refuse_orders:
        kinds.remove(Action.Kind.REFUSE_ORDERS)
    if notice.rule.suspends_only:
        kinds.remove(Action.Kind.DISCONTINUE)
    in_force = restriction(notice.account)
    if in_force is None:
        return kinds
    if in_force.is_partial:  # Anything can still be done to the services that are left.
        return [kind for kind in kinds if kind != Action.Kind.REFUSE_ORDERS]
    severity_in_force = SEVERITY.index(Action.Kind(in_force.kind))
    return [kind for kind in kinds if SEVERITY.index(kind) > severity_in_force]


def act(
    notice: Notice,
    kind: str,
    *,
    reason: str,
    charges_rest_of_term: bool = False,
    services: Collection[Service] = (),
    today: date,
    by: Actor,
) -> Action:
    """Record a manager's decision to restrict the account under this notice. Deciding the same twice does it once.

    Discontinuing ends the `services` named. With none named, it ends them all and closes the account. With
    `charges_rest_of_term`, it charges for the months that are left of each one's term, where the tariff allows that.
    """
    require(by, ACT, "act on notices")
    with locked(notice.account) as account:
        notice.refresh_from_db()
        in_force = restriction(account)
        if in_force and _is_the_same(in_force, notice, kind, services):
            if in_force.reason != reason or (charges_rest_of_term and _left_a_term_uncharged(in_force)):
                raise Refusal(f"That was already done, on other terms. {in_force}: {in_force.reason}")
            return in_force
        _check_can_act(notice, kind, today)
        is_discontinuing = kind == Action.Kind.DISCONTINUE
        if charges_rest_of_term and not (is_discontinuing and notice.rule.rest_of_term_due):
            raise Refusal("The tariff does not allow it here.", field="charges_rest_of_term")
        if services and not is_discontinuing:
            raise Refusal("Services are chosen only when discontinuing.", field="services")
        ending = _services_to_end(account, chosen=services, day=today) if is_discontinuing else []
        action = account.service_actions.create(
            notice=notice,
            kind=kind,
            day=today,
            reason=reason,
            is_partial=bool(services),
            ended_services={str(service.pk): service.end and service.end.isoformat() for service in ending},
            taken_by=by,
        )
        notice.status = Notice.Status.ENFORCED
        if notice.ended is None:
            notice.ended = today
        notice.save()
        for service in ending:
            _end_service(service, action, charges_rest_of_term=charges_rest_of_term)
        if is_discontinuing and not services:
            _close(account, action)
        return action


def running_services(account: Account, day: date) -> list[Service]:
    """Return the account's services that have started by the day, and would go on after it."""
    return [service for service in account.services.filter(start__lte=day) if service.last_day > day]


def _is_the_same(action: Action, notice: Notice, kind: str, services: Collection[Service]) -> bool:
    """Return whether the action is the one that is being asked for."""
    chosen = set(action.ended_services or ()) if action.is_partial else set()
    return action.notice == notice and action.kind == kind and chosen == {str(service.pk) for service in services}


def _services_to_end(account: Account, *, chosen: Collection[Service], day: date) -> list[Service]:
    running = running_services(account, day)
    for service in chosen:
        if service not in running:
            raise Refusal(f"{service} is not a running service of {account}.", field="services")
    return [service for service in running if not chosen or service in chosen]


def _left_a_term_uncharged(action: Action) -> bool:
    """Return whether the action ended a service before its term was out, and charged nothing for the rest."""
    ended_services = action.account.services.filter(end=action.day)
    if not any(service.term_end and service.term_end > action.day for service in ended_services):
        return False
    return not action.account.charges.filter(reference__startswith=action.term_charge_prefix).exists()


def _check_can_act(notice: Notice, kind: str, today: date) -> None:
    """Refuse unless the notice has run its period, its cause still stands, and it allows this kind of action."""
    if notice.earliest_action is None:
        raise Refusal("The notice has not been sent, so its period has not started.")
    if notice.awaits_delivery:
        raise Refusal(f"The notice period counts from delivery ({notice.rule.citation}), so record that first.")
    was_restored = notice.actions.filter(kind=Action.Kind.RESTORE).exists()
    if notice.status in (Notice.Status.CURED, Notice.Status.WITHDRAWN) or was_restored:
        raise Refusal("The notice has ended. Acting needs a new one.")
    calendar = notice.account.tariff.terms_on(today).calendar.business_days
    first_possible_day = max(today, notice.earliest_action)
    while not may_act_on(first_possible_day, notice.rule, calendar):
        first_possible_day += DAY
    if first_possible_day > today:
        raise Refusal(f"It is too early. Action becomes possible on {first_possible_day} ({notice.rule.citation}).")
    objection = causes.objection(notice, today) or causes.covered_by_credits(notice, today)
    if objection:
        raise Refusal(objection)
    if kind not in allowed_actions(notice):
        raise Refusal("The tariff, or what has already been done, does not allow this action.", field="kind")


def _end_service(service: Service, action: Action, *, charges_rest_of_term: bool) -> None:
    rest = _rest_of_term(service, action.day)  # Before the service's end is moved, which would leave nothing.
    service.end = action.day
    save_as(service, action.taken_by)
    if charges_rest_of_term:
        raise_charge(
            action.account,
            "rest_of_term",
            reference=f"{action.term_charge_prefix}{service.pk}",
            day=action.day,
            description=f"Rest of the term of {service}: {rest} ({action.notice.rule.citation})",
            quantity=1,
            amount=rest.amount,
            interstate_percent=service.special_percent_on(action.day),
        )


def _close(account: Account, action: Action) -> None:
    if account.closed is None or account.closed > action.day:
        account.closed = action.day
    account.is_discontinued = True
    save_as(account, action.taken_by)


def _rest_of_term(service: Service, day: date) -> RestOfTerm:
    """Return what is left of the service's term after that day, up to any end that is already agreed.

    A cancellation already agreed has its own liability for the days after it.
    """
    term_end = service.term_end
    if term_end is not None:
        term_end = min(term_end, service.end or date.max)
    return RestOfTerm.after(day, term_end=term_end, monthly=monthly_charge(service, day))


def restore(
    account: Account,
    *,
    reason: str,
    reinstallation: Decimal,
    today: date,
    by: Actor,
    under: Notice | None = None,
    despite_arrears: bool = True,
) -> Action:
    """Lift the account's restriction, undo any discontinuance, and charge any amount given as `reinstallation`.

    With `under`, only a restriction under that notice is lifted. Without `despite_arrears`, one for nonpayment is
    lifted only once nothing is overdue.
    """
    require(by, ACT, "restore service")
    refuse_if_negative(reinstallation=reinstallation)
    with locked(account) as account:
        in_force = restriction(account)
        if in_force is None:
            raise Refusal(f"{account} is under no restriction.")
        if under and in_force.notice != under:
            raise Refusal(f"{account} is restricted under another notice, sent {in_force.notice.sent}.")
        if reinstallation and in_force.kind == Action.Kind.REFUSE_ORDERS:
            raise Refusal("Nothing was taken out of service.", field="reinstallation")
        overdue = restoration.arrears(in_force.notice, today)
        if overdue and not despite_arrears:
            raise Refusal(f"{dollars(overdue)} is still overdue.", field="despite_arrears")
        restoration.undo_discontinuances(account, today=today, by=by)
        recorded_reason = f"{reason} ({dollars(overdue)} was still overdue)" if overdue else reason
        action = account.service_actions.create(
            notice=in_force.notice, kind="restore", day=today, reason=recorded_reason, taken_by=by
        )
        raise_charge(
            account,
            "reinstallation",
            reference=f"RESTORE-{action.pk}",
            day=today,
            description=f"Restoring service: {reason}",
            amount=reinstallation,
        )
        return action


def hold_collection(account: Account, *, until: date, reason: str, today: date, by: Actor) -> CollectionHold:
    """Stop notices of nonpayment and insolvency from today through `until`. Bills and late charges go on."""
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
    """End the hold as of yesterday, so that collection can go on today."""
    require(by, ACT, "lift a hold")
    hold.until = min(hold.until, today - DAY)
    hold.save()
