"""Source profiles and their rules: a clerk's description of one switch's call files.

The readers work from the plain values in `layouts.py`, which these models turn themselves into.
"""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.accounts.models import TrunkGroup
from billing.accounts.models.network import check_time_zone
from billing.usage import layouts
from billing.usage.layouts import DECODED_FIELDS, STANDARD, Action, Layout, Place, Rule, Shape, Unit, span_of
from common.db.codes import Coded
from common.db.fields import choices
from common.files.headers import column_name
from common.files.limits import MOST_COLUMNS

# The fields of a profile that say where in a row a value is.
VALUES = (*layouts.REQUIRED, *layouts.OPTIONAL, *layouts.SWITCH_ONLY)
RESERVED_CODES = (STANDARD.code, "done", "refused")  # The last two are folders in the drop folder.


def _place(title: str | None = None, *, help_text: str = "", blank: bool = True) -> "models.CharField[str, str]":
    """Return a field that says where in a row a value is, in the notation of `layouts.Place`."""
    return models.CharField(title, max_length=200, blank=blank, help_text=help_text)


class SourceProfile(Coded):
    """How to read the call files of one switch or clearing house.

    Seizure is the moment that a call takes a trunk, before it rings. `layouts.py` explains the other values.
    """

    code_field = "code"

    code = models.SlugField(max_length=60, unique=True, help_text="Names it in commands and in the drop folder.")
    name = models.CharField(max_length=100)
    notes = models.TextField(blank=True)
    shape = models.CharField("cut by", max_length=15, choices=choices(Shape), default=Shape.COMMAS.value)
    has_header = models.BooleanField("has a header row", default=False)
    recognised_by = models.CharField(
        max_length=400, blank=True, help_text="A regular expression that only this source's lines match. Optional."
    )
    start = _place(blank=False, help_text="Join a date and a time as 6 + 7.")
    date_format = models.CharField(
        max_length=60, blank=True, help_text="Such as %d/%m/%Y %H:%M:%S, or %s for Unix time. Blank for ISO or US."
    )
    time_zone = models.CharField(
        max_length=40, blank=True, validators=[check_time_zone], help_text="Such as UTC. Blank for each office's own."
    )
    seconds = _place("duration", help_text="From seizure. Originating calls are billed for this.")
    answered_seconds = _place(
        "duration from answer", help_text="Terminating calls are billed for this. Blank if the same."
    )
    ringing_seconds = _place(
        "time before answer", help_text="Only if the duration leaves it out. Add two columns as 55 + 56."
    )
    answer_time = _place(help_text="With an end time, in place of durations.")
    end_time = _place()
    originating_start = _place("start if originating", help_text="The outgoing trunk's seizure, if recorded apart.")
    unix_time = _place("Unix time", help_text="Of the start, in seconds. With no time zone given, it shows the zone.")
    duration_unit = models.CharField(max_length=12, choices=choices(Unit), default=Unit.SECONDS.value)
    calling = _place("calling number", blank=False)
    called = _place("called number", blank=False)
    charge_number = _place()
    jip = _place("JIP")
    call_id = _place()
    query = _place()
    cic = _place("CIC")
    trunk_group = _place()
    direction = _place(help_text="Holding O or T. Rules can read other marks.")
    incoming_trunk = _place(help_text="A call that came in on one of your trunk groups is terminating.")
    outgoing_trunk = _place(help_text="A call that went out on one of your trunk groups is originating.")
    far_channel = _place(help_text="If each phone that rang, and each try, has a row under the call's id.")
    other_leg = _place("other leg's id", help_text="If each leg of a call has a row and an id of its own.")
    sample = models.TextField(blank=True, editable=False)
    history = HistoricalRecords(excluded_fields=["sample"])

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name

    @property
    def layout(self) -> Layout:
        """The profile and its rules as plain values."""
        columns = {name: getattr(self, name) for name in VALUES if getattr(self, name)}
        return Layout(
            code=self.code,
            columns=columns,
            shape=self.shape,
            has_header=self.has_header,
            date_format=self.date_format,
            time_zone=self.time_zone,
            duration_unit=self.duration_unit,
            recognised_by=self.recognised_by,
            rules=[source_rule.rule for source_rule in self.rules.all()],
        )

    def clean(self) -> None:
        faults = {name: self.fault_in(getattr(self, name)) for name in VALUES}
        faults["date_format"] = _fault_in_date_format(self.date_format)
        faults["recognised_by"] = _fault_in_pattern(self.recognised_by)
        if self.code in RESERVED_CODES:
            faults["code"] = f"{', '.join(RESERVED_CODES)} are taken"
        if self.has_header and self.shape == Shape.FIXED_WIDTH:
            faults["has_header"] = "pass over a fixed-width file's header with a rule that skips it"
        faults |= self._faults_in_timing()
        if any(faults.values()):
            raise ValidationError({name: fault for name, fault in faults.items() if fault})

    def _faults_in_timing(self) -> dict[str, str]:
        """Return what is wrong, by field, if the profile does not give a call's length in exactly one way."""
        if not (self.seconds or self.end_time):
            return {"seconds": "give a duration, or else an end time"}
        if self.end_time and (self.seconds or self.answered_seconds or self.ringing_seconds):
            return {"end_time": "give either durations or an end time, not both"}
        if self.answer_time and not self.end_time:
            return {"answer_time": "it needs an end time"}
        if self.answered_seconds and self.ringing_seconds:
            return {"ringing_seconds": "give either this or the duration from answer, not both"}
        return {}

    def fault_in(self, place: str) -> str:
        """Return what is wrong with a place, for a file of this profile's shape, or "" if nothing is."""
        if not place:
            return ""
        pieces, pattern = Place.of(place)
        for piece in pieces:
            if fault := self._fault_in_piece(piece):
                return fault
        if pattern and "(" not in pattern:
            return "put brackets round the part of the pattern to keep"
        return _fault_in_pattern(pattern)

    def _fault_in_piece(self, piece: str) -> str:
        if fields := DECODED_FIELDS.get(self.shape):
            return "" if column_name(piece) in fields else f"{piece!r} is not one of {', '.join(fields)}"
        span = span_of(piece)
        if self.shape == Shape.FIXED_WIDTH:
            return "" if span else f"{piece!r} is not a span of positions like 7-12"
        if not piece or (span is None and not self.has_header):
            return f"{piece!r} is not a column's number, and the file has no header to name it"
        if span is not None and (len(span) != 1 or span[0] > MOST_COLUMNS):
            return f"{piece!r} is not one column, from 1 to {MOST_COLUMNS:,}"
        return ""


class SourceRule(models.Model):
    """What to do with the rows that have some value in some column."""

    profile = models.ForeignKey(SourceProfile, models.CASCADE, related_name="rules")
    column = models.CharField("when column", max_length=200)
    unless = models.BooleanField("is not", default=False)
    values = models.CharField("like", max_length=400, help_text="* is anything. Part several values with |.")
    action = models.CharField("then", max_length=4, choices=choices(Action), default=Action.MAP.value)
    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, null=True, blank=True, related_name="+")
    direction = models.CharField(max_length=1, blank=True, choices=[("O", "Originating"), ("T", "Terminating")])
    cic = models.CharField("CIC", max_length=4, blank=True, validators=[RegexValidator(r"^[0-9]+$")])
    history = HistoricalRecords()

    class Meta:
        ordering = ["id"]
        verbose_name = "rule"

    def __str__(self) -> str:
        return f"When {self.rule}"

    @property
    def rule(self) -> Rule:
        """The rule as plain values."""
        return Rule(
            column=self.column,
            values=self.values,
            action=self.action,
            unless=self.unless,
            trunk_group=self.trunk_group.code if self.trunk_group else "",
            direction=self.direction,
            cic=self.cic,
        )

    def clean(self) -> None:
        if fault := self.profile.fault_in(self.column):
            raise ValidationError({"column": fault})
        should_give_a_value = self.action == Action.MAP
        gives_a_value = bool(self.trunk_group or self.direction or self.cic)
        if gives_a_value != should_give_a_value:
            raise ValidationError({"action": "a rule either gives a trunk group, direction or CIC, or skips or holds"})


def _fault_in_pattern(pattern: str) -> str:
    if not pattern:
        return ""
    import polars as pl  # It is Polars that will run the pattern, and its dialect is not Python's.

    try:
        pl.Series([""]).str.contains(pattern)
    except pl.exceptions.PolarsError:
        return f"{pattern!r} is not a regular expression that can be used here"
    return ""


def _fault_in_date_format(date_format: str) -> str:
    if not date_format:
        return ""
    from billing.usage.start_times import keeps_the_minute  # It loads Polars.

    if keeps_the_minute(date_format):
        return ""
    return "it must give the year, month, day, hour and minute"
