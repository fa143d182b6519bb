"""The terms for charges other than usage, and for what follows a bill: late charges, deposits, disputes and notices."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffs.terms.base import Count, Percent, Term, WholePercent
from tariffs.vocabulary import OutageCause

Positive = Annotated[int, Field(gt=0)]
# A share of a debt for one day. The limit, about 44% a year, catches a percent that is typed in its place.
DailyFactor = Annotated[Decimal, Field(gt=0, le=Decimal("0.001"), decimal_places=10)]
# What a cap averages: whole bills, their usage and monthly charges, or their usage alone.
MonthOf = Literal["bills", "service", "usage"]


class Recurring(Term):
    """How a service's monthly charge is billed."""

    days_in_month: Positive = 30  # A part of a month costs the days served over this number.
    minimum_months: Count = 1  # A service that ends has to pay for at least this many months in all.


class MeetPointNotice(Term):
    """The warning that customers get before the sharing of a route with another carrier changes."""

    days: Count


class Apportioning(Term):
    """How monthly and one-time charges are shown as interstate and intrastate shares."""

    # The kinds of PIU (percent interstate use) to go by, in order.
    sources: tuple[Literal["piu_facility", "piu"], ...] = ("piu_facility", "piu")
    default: WholePercent = 0  # The PIU of a service if none of them is on file. A one-time charge is then intrastate.
    # Once the quarter in which a service began is over, the PIU measured on the last whole quarter's calls comes first.
    measured_after_first_quarter: bool = False


class SpecialAccess(Term):
    """Which tariff prices a special access circuit, which is never split between the two (47 CFR 36.154)."""

    interstate_over_percent: Percent = Decimal(10)  # With more interstate traffic than this, all of it is interstate.
    or_equal: bool = False  # So is a circuit with exactly that much.

    def is_interstate(self, interstate_percent: Decimal | int) -> bool:
        """Return whether a circuit with this percent of interstate traffic takes the interstate tariff's prices."""
        if self.or_equal:
            return interstate_percent >= self.interstate_over_percent
        return interstate_percent > self.interstate_over_percent


class OutageCredit(Term):
    """The part of its monthly charge that a service earns back by being out."""

    # "daily_windows" credits 1/30 of a month for each 24 hours in which the service is out for at least `hours`.
    # "hourly" credits 1/720 of a month for each hour of an outage that lasts more than `hours`.
    method: Literal["daily_windows", "hourly"]
    hours: Count
    shortest_hours: Count = 0  # A shorter outage never counts, even toward a window.
    report_within_days: Count | None = None  # An outage that is reported longer after its start earns nothing.
    counts_from_report: bool = False  # The time before the outage was reported earns nothing.
    counts_from_discovery: bool = False  # The time before it was either reported or found by the carrier earns nothing.
    excluded_causes: tuple[OutageCause, ...]  # An outage with one of these causes earns nothing.


class Surrender(Term):
    """The credit for a service that the customer gives up for a time, at the carrier's request."""

    minutes: Positive  # Each span of this many minutes, or part of one, earns one part of the monthly charge.
    parts_of_month: Positive  # How many such parts make up the monthly charge.


class OutageCancellation(Term):
    """The outages that let a customer cancel a circuit without liability. Either test is enough."""

    single_hours: Count  # One outage that lasts at least this long.
    yearly_hours: Count  # At least this many credited hours in twelve months.


class LateCharge(Term):
    """The charge on a bill that is paid late: a percent at each mark, or a factor that compounds daily.

    A mark is a day on which the bill's unpaid principal bears the percent.
    """

    percent: Percent = Decimal(0)  # At each mark.
    # "monthly_from_due_date" marks the due date, and the same day of each later month.
    # "later_bill_dates" marks each later bill's date that is on or after the due date.
    marks: Literal["monthly_from_due_date", "later_bill_dates"] = "monthly_from_due_date"
    least_days_apart: Count = 0  # A mark that comes sooner than this after a bill's last one is passed over.
    daily_factor: DailyFactor | None = None  # Each dollar bears (1 + factor) ** days - 1, from its due date until paid.

    @model_validator(mode="after")
    def _has_one_method(self) -> Self:
        if self.daily_factor and self.percent:
            raise ValueError("give percent or daily_factor, but not both. A revision drops the old one with `removes`")
        if not self.daily_factor and "percent" not in self.model_fields_set:
            raise ValueError("give percent or daily_factor")
        return self

    @property
    def unused_settings(self) -> tuple[str, ...]:
        return ("percent", "marks", "least_days_apart") if self.daily_factor else ()


class OverpaymentInterest(Term):
    """The simple interest that the carrier pays on money that it was paid for a charge that proves too high."""

    percent_per_30_days: Percent  # The rate on the account's deposit is used instead, if that is greater.
    free_days: Count  # Money that was held no longer than this earns nothing.


class Deposit(Term):
    """The security that the carrier may hold against an account's bills."""

    months: Count  # The cap, in months of the account's usual charges.
    month_of: MonthOf = "bills"
    or_minimum_term: bool = False  # The cap is the charges for its services' terms, if those come to more.
    allows_extra: bool = False  # A manager may raise the cap, for a stated reason.
    earns_interest: bool = False
    review_after_prompt_months: Count | None = None  # It is reviewed for return after this long with no late payment.


class Advance(Term):
    """The payment that the carrier may ask for before it bills."""

    months: Count  # The cap, in months of the account's usual charges.
    month_of: MonthOf = "bills"
    plus_one_time_charges: bool = False  # One-time charges that are not yet billed are added to the cap.
    allows_extra: bool = False  # A manager may raise the cap, for a stated reason.


class Disputes(Term):
    """How a customer disputes a bill. Days count from the day the bill was sent, and None means no limit."""

    notice_days: Count | None = None  # To give notice of a dispute.
    review_days: Count | None = None  # To ask for an in-depth review.
    notice_must_itemise: bool = False  # A notice must be in writing, name the items, and come with documents.
    settlement_is_final: bool = False  # Once a claim on a bill is granted, even in part, no later one is taken.
    detail_days: Count | None = None  # For the carrier to send a bill's detail, from the day the customer asks.


class Notice(Term):
    """The warning that the carrier must give, for one cause, before it may stop an account's service."""

    days: Count  # From sending the notice to the first day on which the carrier may act.
    after_days: Count = 0  # The cause arises once a bill is overdue, or service is unused, for more than this long.
    certified_mail: bool = False  # The notice must go by certified mail.
    counts_from_receipt: bool = False  # `days` count from the day the notice is delivered.
    suspends_only: bool = False  # The carrier may stop service for a time, but not end it.
    skips_sundays_and_holidays: bool = False  # They do not count among `days`.
    acts_before_a_business_day: bool = False  # The carrier may act only on a business day that is followed by another.
    may_refuse_orders: bool = False  # The carrier may refuse new orders instead of stopping service.
    rest_of_term_due: bool = False  # If service is discontinued, the rest of its term may be charged.


class Cancellation(Term):
    """What a customer must do, and pay, to cancel a service."""

    notice_days: Count = 0  # The service runs for at least this long after the request is received.
    # The monthly charges left in its term are due: "discounted_term" at their present value, using the prime rate, and
    # "remaining_term" in full.
    liability: Literal["discounted_term", "remaining_term"]
    free_days_after_first_bill: Count | None = None  # A notice this soon after that bill arrives costs no liability.


class Transfer(Term):
    """What it takes to hand a service to another customer."""

    # The old account must be "paid" up, or "paid_or_assumed" by the new customer. With "stays" it need be neither.
    debt: Literal["paid", "paid_or_assumed", "stays"]
    installation: bool = False  # The new customer pays for installation.
    carries_term: bool = False  # The new customer takes over what is left of the term.
    acknowledge_days: Count | None = None  # From the request until the carrier must answer it.


class Orders(Term):
    """The deadlines of an access order, which is a customer's order for a new service. None means no deadline."""

    confirm_business_days: Count | None = None  # From the application until the carrier must confirm it.
    interval_business_days: Count | None = None  # From the application to the standard service date.
    longest_extra_months: Count | None = None  # An agreed date is at most this long after the standard one.
    expedite_days: Count | None = None  # Applying for service within this many calendar days is an expedite.
    # So is moving the date to fewer than this many business days away. With none, `expedite_days` is the number.
    expedite_change_business_days: Count | None = None
    special_free_days: Count | None = None  # Special access is free to cancel this long, or until it is confirmed.
    in_writing_days: Count | None = None  # For the customer to confirm a spoken cancellation.
    engineering_over_estimate: Percent | None = None  # How far additional engineering may pass its estimate.
    cancel_after_days: Count | None = None  # The order lapses if it waits longer than this past its original date.
