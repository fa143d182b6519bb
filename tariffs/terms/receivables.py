"""Charges other than usage, and what follows a bill."""

from typing import Annotated, Literal

from pydantic import Field

from tariffs.terms.base import Count, Percent, Term
from tariffs.vocabulary import OutageCause

Positive = Annotated[int, Field(gt=0)]


class Recurring(Term):
    days_in_month: Positive = 30
    minimum_months: Count = 1


class Apportioning(Term):
    sources: tuple[Literal["piu_facility", "piu"], ...] = ("piu_facility", "piu")


class OutageCredit(Term):
    method: Literal["daily_windows", "hourly"]
    hours: Count
    shortest_hours: Count = 0
    report_within_days: Count | None = None
    counts_from_report: bool = False
    excluded_causes: tuple[OutageCause, ...]


class Surrender(Term):
    minutes: Positive
    parts_of_month: Positive


class OutageCancellation(Term):
    single_hours: Count
    yearly_hours: Count


class LateCharge(Term):
    percent: Percent
    marks: Literal["monthly_from_due_date", "later_bill_dates"]


class OverpaymentInterest(Term):
    percent_per_30_days: Percent
    free_days: Count


class Deposit(Term):
    months: Count
    or_minimum_term: bool = False
    allows_extra: bool = False
    earns_interest: bool = False
    review_after_prompt_months: Count | None = None


class Advance(Term):
    months: Count
    plus_one_time_charges: bool = False
    allows_extra: bool = False


class Disputes(Term):
    notice_days: Count | None = None
    review_days: Count | None = None
    notice_must_itemise: bool = False
    settlement_is_final: bool = False


class Notice(Term):
    days: Count
    after_days: Count = 0
    certified_mail: bool = False
    skips_sundays_and_holidays: bool = False
    acts_before_a_business_day: bool = False
    may_refuse_orders: bool = False
    rest_of_term_due: bool = False


class Cancellation(Term):
    notice_days: Count = 0
    liability: Literal["discounted_term", "remaining_term"]


class Orders(Term):
    confirm_business_days: Count | None = None
    interval_business_days: Count | None = None
    expedite_days: Count | None = None
    cancel_after_days: Count | None = None
