"""The service that an order asks for: checking it, pricing it, and starting it."""

from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError

from billing.accounts.models import Service, ServiceElement
from billing.accounts.prices import check_elements
from billing.orders.models import Order
from billing.rating.circuits import element_in_words, whole_month
from billing.runs.circuits import Circuits
from common.db.edits import save_as
from common.errors import Invalid
from common.money import plain, total
from common.permissions import Actor


def quoted_monthly(order: Order) -> Decimal:
    """Return what a month of the order's service would cost on its service date, or refuse if it cannot be billed."""
    service = _service(order, start=order.service_date)
    try:
        service.clean()
    except ValidationError as error:
        field, causes = next(iter(error.message_dict.items()))
        raise Invalid(causes[0], field=field) from None
    if not order.elements:
        return order.monthly
    quantities = _quantities(order)
    check_elements(order.account, quantities)
    makeup = Circuits.of(order.account).makeup(service, order.service_date, quantities)
    return total(map(whole_month, makeup.elements.values()))


def start_service(order: Order, *, day: date, by: Actor) -> Service:
    """Store and return the order's service, with its elements."""
    service = _service(order, start=day)
    save_as(service, by)
    for name, quantity in _quantities(order).items():
        save_as(ServiceElement(service=service, element=name, quantity=quantity), by)
    return service


def elements_in_words(order: Order) -> str:
    return ", ".join(f"{plain(count)} x {element_in_words(name)}" for name, count in _quantities(order).items())


def _quantities(order: Order) -> dict[str, Decimal]:
    quantities = {name: Decimal(quantity) for name, quantity in sorted(order.elements.items())}
    if any(quantity <= 0 for quantity in quantities.values()):
        raise Invalid("Each element needs a quantity above zero.")
    return quantities


def _service(order: Order, *, start: date) -> Service:
    return Service(
        code=order.reference,
        account=order.account,
        description=order.description,
        monthly=None if order.elements else order.monthly,
        term_months=order.term_months,
        start=start,
        circuit_id=order.circuit_id,
        office=order.office,
        far_office=order.far_office,
        billing_percent=order.billing_percent,
        kind=Service.Kind.SPECIAL if order.is_special else Service.Kind.SWITCHED,
        interstate_percent=order.interstate_percent,
    )
