"""The stored form of carriers, tariffs, revisions of their terms, offers of new ones, rates and taxes."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from functools import cached_property, lru_cache

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from common.db.codes import Coded
from common.db.fields import FixedPointField, MoneyField, choices
from common.money import ZERO
from common.spellings import folded
from tariffs.rate_checks import first_fault
from tariffs.rates import MIRROR, Conditions, Price, check_figure
from tariffs.terms import Terms
from tariffs.terms.changes import Carried, carry_over
from tariffs.vocabulary import MONTHLY_UNITS, Direction, Jurisdiction, Party, Routing, Switching, Traffic, Unit

# The columns that say which calls a rate applies to.
CONDITIONS = tuple(field.name for field in fields(Conditions))
# The columns that identify a rate. A file's rate that agrees in all of them updates the stored one.
RATE_KEY = ("tariff", "element", "unit", "effective", *CONDITIONS)
lower_case_word = RegexValidator(r"\A[a-z0-9_-]+\Z", "use lower-case letters, digits, - and _")
four_characters = RegexValidator(r"\A[0-9A-Z]{4}\Z", "an OCN is four digits or capital letters")


class Carrier(models.Model):
    """The company that issues bills. Its OCN is the operating company number by which other carriers know it."""

    code_field = "code"

    code = models.CharField(max_length=20, unique=True, validators=[lower_case_word])
    name = models.CharField(max_length=200)
    ocn = models.CharField("OCN", max_length=4, blank=True, validators=[four_characters])
    remittance_address = models.TextField(blank=True, help_text="Where customers send payment.")
    email = models.EmailField(blank=True, help_text="For questions about bills.")
    phone = models.CharField(max_length=30, blank=True)
    approval_limit = MoneyField(
        default=ZERO,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="A bill that gives back less than this needs no manager to issue it. At 0, every credit does.",
    )
    is_sample = models.BooleanField(default=False, editable=False)  # It is the demo's, so its documents are stamped.
    history = HistoricalRecords()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.approval_limit = self.approval_limit or ZERO


class Tariff(models.Model):
    """What a carrier has filed with a regulator.

    A state tariff has terms and rates, and accounts are billed under it. An interstate tariff lends only its rates.
    """

    code_field = "code"

    code = models.CharField(max_length=40, unique=True, validators=[lower_case_word])
    name = models.CharField(max_length=200)
    state = models.CharField(max_length=2, blank=True, help_text="Blank for an interstate tariff.")
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, blank=True, related_name="tariffs")
    is_made_up = models.BooleanField("made up", default=False, help_text="Its rates are examples, not a filing.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(
                name="state_tariff_has_a_carrier",
                condition=models.Q(state="") | models.Q(carrier__isnull=False),
                violation_error_message="A state tariff needs the carrier that issues its bills.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} (made-up rates)" if self.is_made_up else self.code

    @property
    def is_interstate(self) -> bool:
        return not self.state

    @property
    def issuer(self) -> Carrier:
        """The carrier whose bills are issued under this state tariff."""
        assert self.carrier is not None, "only state tariffs issue bills"
        return self.carrier

    @cached_property
    def _revisions(self) -> list["TermsRevision"]:
        """The revisions of its terms, oldest first. They are read once for each instance."""
        return sorted(self.revisions.all(), key=lambda revision: revision.first_day)

    def terms_on(self, day: date) -> Terms:
        """Return the terms in force on the day. Only a state tariff has any."""
        started = [revision for revision in self._revisions if revision.first_day <= day]
        return started[-1].terms


@lru_cache(maxsize=64)
def _parse_terms(text: str) -> Terms:
    return Terms.model_validate_json(text)


class TermsRevision(models.Model):
    """A tariff's whole terms from one date. The first revision has no date. `tariffs.revisions` writes them."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="revisions")
    effective = models.DateField(null=True, blank=True)
    text = models.TextField(help_text="The terms as JSON.")
    is_loaded = models.BooleanField(default=True, help_text="A file gave this day, and not only an accepted offer.")
    loaded_text = models.TextField(blank=True, help_text="The terms as the file gave them, if an offer changed them.")
    history = HistoricalRecords()

    class Meta:
        default_permissions = ("view",)
        constraints = [models.UniqueConstraint("tariff", "effective", name="one_revision_a_day")]

    def __str__(self) -> str:
        return f"{self.tariff} from {self.effective or 'the start'}"

    @property
    def first_day(self) -> date:
        return self.effective or date.min

    @property
    def terms(self) -> Terms:
        return _parse_terms(self.text)

    @property
    def loaded_terms(self) -> Terms:
        return _parse_terms(self.loaded_text or self.text)


class ShippedTerms(models.Model):
    """A tariff's terms as they were shipped when `setup` last ran. The next version's are compared with them."""

    tariff = models.OneToOneField(Tariff, models.PROTECT, related_name="+")
    text = models.TextField(help_text="The terms as JSON.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.tariff} as shipped"

    @property
    def terms(self) -> Terms:
        return _parse_terms(self.text)


class TermsOffer(models.Model):
    """What a new version changed in a shipped tariff's terms. It alters nothing until a manager accepts it."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        DECLINED = "declined"

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="offers")
    text_before = models.TextField(help_text="The terms that were shipped before, as JSON.")
    text = models.TextField(help_text="The terms that are offered, as JSON.")
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    effective = models.DateField("accepted from", null=True, blank=True)
    changes = models.JSONField(default=list, help_text="The changes in words, as they stood when it was accepted.")
    decided = models.DateField(null=True, blank=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        verbose_name = "offer of terms"
        verbose_name_plural = "offered terms"
        default_permissions = ("view",)
        constraints = [
            models.UniqueConstraint("tariff", condition=models.Q(status="waiting"), name="one_waiting_offer_a_tariff")
        ]

    def __str__(self) -> str:
        return f"New terms for {self.tariff}"

    @property
    def terms_before(self) -> Terms:
        return _parse_terms(self.text_before)

    def carried_onto(self, terms: Terms) -> Carried:
        """Return what these terms would become with the offer's changes."""
        return carry_over(before=self.terms_before, after=_parse_terms(self.text), onto=terms)


class BaseRate(models.Model):
    """The columns and checks that tariff rates and contract rates share.

    `tariffs.rates` explains elements and conditions, and which of several rates wins.
    """

    is_contract = False

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="%(class)ss")
    element = models.CharField(max_length=40, validators=[lower_case_word])
    unit = models.CharField(max_length=20, choices=choices(Unit))
    rate = models.CharField(max_length=20, help_text=f"Dollars, or “{MIRROR}” to charge the interstate rates.")
    effective = models.DateField(
        null=True,
        blank=True,
        help_text="Blank: from the start. To revise a rate, add one with a later date. Editing a rate corrects it: "
        "periods already billed are trued up on the next bill.",
    )
    direction = models.CharField(max_length=12, blank=True, choices=choices(Direction))
    traffic = models.CharField(max_length=5, blank=True, choices=choices(Traffic))
    routing = models.CharField(max_length=6, blank=True, choices=choices(Routing))
    service = models.CharField(max_length=12, blank=True, choices=choices(Switching))
    territory = models.CharField(max_length=40, blank=True)
    party = models.CharField(max_length=12, blank=True, choices=choices(Party))
    over_miles = models.PositiveIntegerField(null=True, blank=True)
    up_to_miles = models.PositiveIntegerField(null=True, blank=True)
    term_months = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1, "leave it blank for a rate that needs no term")],
        help_text="For a monthly rate: the shortest term that earns it.",
    )
    section = models.CharField(max_length=60, blank=True)

    class Meta:
        abstract = True
        ordering = ["tariff__code", "id"]

    def __str__(self) -> str:
        parts = [self.tariff.code, self.element, str(self.conditions), f"at {self.rate}"]
        return " ".join(part for part in parts if part)

    @property
    def first_day(self) -> date:
        return self.effective or date.min

    @property
    def conditions(self) -> Conditions:
        return Conditions(**{name: getattr(self, name) for name in CONDITIONS})

    def as_price(self, tariff: str) -> Price:
        """Return the rate as a plain value. The caller gives the tariff's code, so that this makes no query."""
        return Price(
            tariff=tariff,
            element=self.element,
            unit=Unit(self.unit),
            rate=self.rate,
            effective=self.first_day,
            conditions=self.conditions,
            section=self.section,
            is_contract=self.is_contract,
        )

    def rivals(self) -> Iterable["BaseRate"]:
        """Return the other rates that this one could tie with."""
        same_element = type(self)._default_manager.filter(tariff=self.tariff, element=self.element)
        return same_element.exclude(pk=self.pk)

    def clean(self) -> None:
        """Tidy the territory and the figure, and refuse a rate that makes no sense or that ties with another."""
        self.territory = folded(self.territory)
        if not (self.tariff_id and self.rate and self.unit in list(Unit)):
            return  # The fields' own checks report these.
        try:
            self.rate = check_figure(self.rate)
        except ValueError as error:
            raise ValidationError({"rate": str(error)}) from None
        fault = first_fault(self.as_price(tariff=""), is_interstate=self.tariff.is_interstate)
        if fault:
            raise ValidationError({fault.column: fault.cause})
        self._check_for_ties()

    def _check_for_ties(self) -> None:
        price = self.as_price(tariff="")  # Its rivals are all in the same tariff, so the code does not matter.
        for rival in self.rivals():
            if price.ties_with(rival.as_price(tariff="")):
                priced = "circuit" if self.unit in MONTHLY_UNITS else "call"
                remedy = "Give one of them more conditions."
                if rival.unit != self.unit:  # More conditions would let one replace the other.
                    remedy = "To charge both, give each its own element."
                cause = f"ties with the rate {rival}: both could price one {priced}. {remedy}"
                raise ValidationError({"element": cause})


class Rate(BaseRate):
    """A rate that a tariff states, for every account that is billed under it."""

    history = HistoricalRecords()


class Tax(Coded):
    """A percent of each bill's usage, recurring and one-time charges. A later row with the same name replaces it."""

    code_field = "name"

    name = models.CharField(max_length=100)
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="taxes", limit_choices_to=~models.Q(state=""))
    percent = FixedPointField(validators=[MinValueValidator(0), MaxValueValidator(100)], help_text="0 ends the tax.")
    effective = models.DateField()
    jurisdiction = models.CharField(
        max_length=10,
        blank=True,
        choices=choices([Jurisdiction.INTERSTATE, Jurisdiction.INTRASTATE]),
        help_text="Blank: both. Intrastate includes VoIP and local minutes.",
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["name", "-effective"]
        verbose_name_plural = "taxes"
        constraints = [models.UniqueConstraint("name", "tariff", "effective", name="one_tax_rate_a_day")]

    def __str__(self) -> str:
        return f"{self.name} from {self.effective}"
