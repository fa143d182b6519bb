"""Call files and what is kept about their calls: batches, daily totals, held calls, estimates and area codes."""

from pathlib import Path

from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce
from django.db.models.lookups import GreaterThan, LessThan
from simple_history.models import HistoricalRecords

from billing.accounts.models import Account, TrunkGroup
from billing.usage.layouts import LINKS
from common.calendars import DAY
from common.db.codes import spellings_needed
from common.db.guards import APPEND_ONLY
from common.errors import Refusal

# What can become of a call. Each is also the name of a count on UsageFile.
OUTCOMES = ("accepted", "duplicate", "held", "not_billable")
# The figures of a daily total.
MEASURES = (
    *("calls", "interstate_ms", "intrastate_ms", "undetermined_ms"),
    *("queries", "vertical_queries", "pots_queries", "handling_queries", "service_code_ms"),
)
# `UsageFile.turn`, for use in a query.
TURN = Coalesce("first_reading", "pk", output_field=models.BigIntegerField())
PURGED_DAY = "that day's calls were deleted as too old, so this may be a duplicate"
MOST_DAYS_AHEAD = 31  # A call that is dated later than this after today is held.
FUTURE_DAY = f"it is dated more than {MOST_DAYS_AHEAD} days after today"
# A file keeps the rules that it was read by until it is read again, so that an upgrade alone changes no bill.
# The first readers took a switch's clock as local, and kept only the first of a call's rows.
FIRST_READERS = 1
PRESENT_READERS = 2
_TIME_ZONE_MARGIN = 2 * DAY  # Two files on different clocks can give the same call different dates.


class CallsPurged(Refusal):
    """The calls that were asked for have been deleted, as too old to keep."""


class DamagedStore(Refusal):
    """A file in the call store is missing, altered or unreadable."""


class AreaCode(models.Model):
    """Where the numbers that start with these three digits are. That shows whether a call crosses a state line."""

    FOREIGN = "foreign"
    TOLL_FREE = "toll_free"

    code = models.CharField(primary_key=True, max_length=3)
    place = models.CharField(max_length=10, help_text="A state or territory, foreign, or toll_free.")

    class Meta:
        ordering = ["code"]
        default_permissions = ("view", "change")

    def __str__(self) -> str:
        return self.code


class UsageFile(models.Model):
    """One imported file, with its counts as they stand now. Its calls are in the call store."""

    class Reading(models.TextChoices):
        """How the stored calls compare with what this version's readers make of the original."""

        SAME = "same", "Up to date"
        UNCHECKED = "unchecked", "Not yet compared"
        DIFFERS = "differs", "To read again"
        UNKNOWN = "unknown", "Cannot be compared"

    name = models.CharField("file", max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    layout = models.CharField(max_length=60)
    layout_as_read = models.JSONField(default=dict, help_text="The source profile as it stood then.")
    readers = models.PositiveSmallIntegerField(default=PRESENT_READERS, help_text="Which rules it was read by.")
    reading = models.CharField(max_length=10, choices=Reading, default=Reading.SAME)
    reading_note = models.TextField(blank=True, help_text="What a new reading would change, or why that is unknown.")
    believed_through = models.DateField(null=True, help_text="Calls dated later are held, as too far ahead.")
    folder = models.CharField(max_length=32, unique=True)
    parts = models.PositiveIntegerField()
    checksums = models.JSONField(default=dict, help_text="Each Parquet file's CRC-32, by name.")
    first_reading = models.BigIntegerField(null=True, help_text="If it was read again, the id that it first had.")
    imported_at = models.DateTimeField(auto_now_add=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    read = models.BigIntegerField(default=0)
    accepted = models.BigIntegerField(default=0)
    duplicate = models.BigIntegerField(default=0)
    held = models.BigIntegerField(default=0)
    not_billable = models.BigIntegerField(default=0)
    long_calls = models.BigIntegerField(default=0, help_text="Billed, but long enough to deserve a look.")
    long_call_days = models.JSONField(default=list, help_text="The long calls by account, trunk group and day.")
    joined = models.BigIntegerField(default=0, help_text="Rows of a call that another row stands for.")
    written_off = models.BigIntegerField(default=0, help_text="Counted among the not billable.")
    unmapped = models.BigIntegerField(default=0, help_text="Rows that wait for a rule in the source profile.")
    skipped_rows = models.JSONField(default=dict, help_text="Rows that are not calls, counted by why.")
    ignored_columns = models.JSONField(default=list)
    reason_causes = models.JSONField(
        default=dict, help_text="The cause behind each reason that outlasts a retry, as its Parquet words it."
    )
    is_withdrawn = models.BooleanField("withdrawn", default=False)
    purged_on = models.DateField(null=True, help_text="When its calls were deleted as too old. Its totals stay.")
    # What decides whether a change of set-up can have moved any of its calls.
    trunk_groups = models.JSONField(default=list)
    days = models.JSONField(default=list)
    placement_digest = models.CharField(max_length=64)
    setup_digest = models.CharField(max_length=64)
    mapping_digest = models.CharField(max_length=64, default="")

    class Meta:
        ordering = ["-id"]
        verbose_name = "call file"
        default_permissions = ("view", "add")
        permissions = [("withdraw_usagefile", "Can withdraw a call file")]
        constraints = [
            models.UniqueConstraint("name", "sha256", condition=models.Q(is_withdrawn=False), name="one_import_a_file"),
            models.CheckConstraint(
                name="every_row_is_counted",
                condition=models.Q(
                    read=models.F("accepted") + models.F("duplicate") + models.F("held") + models.F("not_billable")
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def skipped(self) -> int:
        """The number of rows that are not calls. They are not counted as read."""
        return sum(self.skipped_rows.values())

    @property
    def counts(self) -> str:
        """The file's counts in words, such as "3 read: 2 accepted, 1 duplicate, 0 held, 0 not billable"."""
        outcomes = ", ".join(f"{getattr(self, outcome):,} {outcome.replace('_', ' ')}" for outcome in OUTCOMES)
        text = f"{self.read:,} read: {outcomes}"
        if self.skipped:
            text += f"; {self.skipped:,} skipped"
        return text

    @property
    def path(self) -> Path:
        """The file's folder in the call store."""
        return Path(settings.HOME, "calls", self.folder)

    @property
    def turn(self) -> int:
        """The file's place in the order of imports, which it keeps when it is read again.

        Of two files with the same call, the one with the earlier turn has it, and the other has a duplicate.
        """
        return self.first_reading or self.pk

    @property
    def has_first_reading_rules(self) -> bool:
        """Whether the file was read before a call's rows were joined, and a switch's time zone was told."""
        return self.readers == FIRST_READERS

    @property
    def links_rows(self) -> bool:
        """Whether the file's layout shows which rows are of one call, though they start at different times."""
        return any(link in self.layout_as_read.get("columns", ()) for link in LINKS)

    def neighbours(self) -> models.QuerySet["UsageFile"]:
        """Return the other files that could hold the same calls, in order of turn. Withdrawn ones are left out."""
        if self.first_day and self.last_day:
            earliest = self.first_day - _TIME_ZONE_MARGIN
            latest = self.last_day + _TIME_ZONE_MARGIN
            near = models.Q(first_day__lte=latest, last_day__gte=earliest)
        else:
            near = models.Q(first_day=None)
        return UsageFile.objects.filter(near, is_withdrawn=False).exclude(pk=self.pk).order_by(TURN)

    def earlier_neighbours(self) -> models.QuerySet["UsageFile"]:
        return self.neighbours().filter(LessThan(TURN, self.turn))

    def later_neighbours(self) -> models.QuerySet["UsageFile"]:
        return self.neighbours().filter(GreaterThan(TURN, self.turn))

    def check_is_kept(self) -> None:
        """Raise CallsPurged if the file's calls have been deleted."""
        if self.purged_on:
            raise CallsPurged(f"The calls of {self} were deleted on {self.purged_on}, as too old to keep.")

    def summary(self, *, is_new: bool = True) -> str:
        """Return the line that tells a clerk how an import of this file came out."""
        if not is_new:
            return f"{self}: imported before, so nothing changed"
        return f"{self}: {self.counts}"


class Batch(models.Model):
    """One change to what a file contributes. Batches commit in id order, so an id names a state of the whole store."""

    class Cause(models.TextChoices):
        IMPORT = "import"
        RETRY = "retry"
        WRITE_OFF = "write_off", "Write-off"
        WITHDRAWAL = "withdrawal"

    guard = APPEND_ONLY

    file = models.ForeignKey(UsageFile, models.PROTECT, related_name="batches")
    cause = models.CharField(max_length=10, choices=Cause)
    note = models.TextField(blank=True)
    made_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.get_cause_display()} of {self.file}"


class DailyTotal(models.Model):
    """What a batch adds to a day's accepted calls. A batch that takes calls away has negative figures.

    Time is split by what the calls' own numbers show: interstate, intrastate, or neither (undetermined). A query is
    the database look-up that routes a toll-free call. A vertical query is one that also used an extra feature: POTS
    translation (to an ordinary telephone number), call handling, or both.
    """

    guard = APPEND_ONLY

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="totals")
    account = models.ForeignKey(Account, models.PROTECT, related_name="daily_totals", db_index=False)
    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    direction = models.CharField(max_length=12)
    traffic = models.CharField(max_length=5)
    calls = models.BigIntegerField()
    interstate_ms = models.BigIntegerField()
    intrastate_ms = models.BigIntegerField()
    undetermined_ms = models.BigIntegerField()
    queries = models.BigIntegerField()
    vertical_queries = models.BigIntegerField()
    pots_queries = models.BigIntegerField()
    handling_queries = models.BigIntegerField()
    service_code_ms = models.BigIntegerField(default=0)  # The undetermined time that went to 500, 700 and 900 numbers.

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["account", "day"]),
            models.Index(fields=["account", "batch"]),
            models.Index(fields=["trunk_group", "day"]),
        ]

    def __str__(self) -> str:
        return f"{self.trunk_group} on {self.day}"


class DayVolume(models.Model):
    """What a batch adds to a day's time, over all accounts."""

    guard = APPEND_ONLY

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="+")
    day = models.DateField(db_index=True)
    direction = models.CharField(max_length=12)
    milliseconds = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.direction} on {self.day}"


class HeldCalls(models.Model):
    """A file's held rows that share one reason. A held call is kept, but not billed until its cause is mended.

    The reason is a sentence for people. Code goes by the cause and its subject.
    """

    class Cause(models.TextChoices):
        UNREADABLE = "unreadable"  # Something is wrong with the row itself.
        SOURCE_RULE = "source_rule"  # The source profile holds the row, or has no rule that maps it.
        NO_TRUNK_GROUP = "no_trunk_group"
        UNKNOWN_CIC = "unknown_cic"  # No account has the call's carrier identification code.
        SAME_CIC = "same_cic"  # Several open accounts have it.
        ACCOUNT_NOT_OPEN = "account_not_open"
        ACCOUNTS_NOT_OPEN = "accounts_not_open"  # Several accounts have the CIC, and none was open that day.
        TARIFFS_DIFFER = "tariffs_differ"  # Only earlier versions held calls for an account's tariff.
        PURGED_DAY = "purged_day"  # It may be the duplicate of a call that has been deleted.
        FUTURE_DAY = "future_day"  # Its date is too far ahead to believe.
        UNLISTED = "unlisted"  # The rest, in a file that has too many reasons to list.

    file = models.ForeignKey(UsageFile, models.PROTECT, related_name="held_calls")
    reason = models.TextField()
    cause = models.CharField(max_length=20, choices=Cause, default=Cause.UNREADABLE)
    subject = models.TextField(blank=True, help_text="The code of the trunk group, account or source to put right.")
    calls = models.BigIntegerField()
    milliseconds = models.BigIntegerField()
    first_row = models.BigIntegerField()

    class Meta:
        ordering = ["-calls", "first_row"]
        default_permissions = ("view",)
        permissions = [("write_off_calls", "Can write off held calls")]
        verbose_name = verbose_name_plural = "held calls"

    def __str__(self) -> str:
        more = f" and {self.calls - 1:,} more" if self.calls > 1 else ""
        return f"{self.file}, row {self.first_row}{more}: {self.reason}"


def _unknown_trunk_groups() -> list[str]:
    """Return the codes that held calls name and no trunk group has. Calls match a code only as it is spelled."""
    return list(HeldCalls.objects.filter(cause=HeldCalls.Cause.NO_TRUNK_GROUP).values_list("subject", flat=True))


spellings_needed[TrunkGroup] = _unknown_trunk_groups


class Estimate(models.Model):
    """Usage assumed for days that a trunk group failed to record. It lapses for any day whose real calls turn up."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="estimates")
    trunk_group = models.ForeignKey(TrunkGroup, models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    a_day = models.JSONField(help_text="One day's totals, by direction and traffic.")
    basis = models.TextField()
    reason = models.TextField()
    is_cancelled = models.BooleanField("cancelled", default=False)
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    history = HistoricalRecords(excluded_fields=["a_day"])

    class Meta:
        ordering = ["-first_day"]
        default_permissions = ("view", "add")

    def __str__(self) -> str:
        return f"{self.trunk_group}, {self.first_day} to {self.last_day}"
