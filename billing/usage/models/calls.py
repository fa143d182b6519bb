from pathlib import Path

from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce
from django.db.models.lookups import GreaterThan, LessThan
from simple_history.models import HistoricalRecords

from billing.accounts.models import Account, TrunkGroup
from common.calendars import DAY
from common.db.guards import APPEND_ONLY
from common.errors import Refusal

OUTCOMES = ("accepted", "duplicate", "held", "not_billable")
MEASURES = (
    *("calls", "interstate_ms", "intrastate_ms", "undetermined_ms"),
    *("queries", "vertical_queries", "pots_queries", "handling_queries"),
)
TURN = Coalesce("first_reading", "pk", output_field=models.BigIntegerField())
PURGED_DAY = "that day's calls were deleted as too old, so this may be a duplicate"


class CallsPurged(Refusal):
    pass


class DamagedStore(Refusal):
    pass


class AreaCode(models.Model):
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

    name = models.CharField("file", max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    layout = models.CharField(max_length=60)
    layout_as_read = models.JSONField(default=dict, help_text="The source profile as it stood then.")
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
    written_off = models.BigIntegerField(default=0, help_text="Counted among the not billable.")
    unmapped = models.BigIntegerField(default=0, help_text="Rows that wait for a rule in the source profile.")
    skipped_rows = models.JSONField(default=dict, help_text="Rows that are not calls, counted by why.")
    ignored_columns = models.JSONField(default=list)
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
        return sum(self.skipped_rows.values())

    @property
    def counts(self) -> str:
        outcomes = ", ".join(f"{getattr(self, outcome):,} {outcome.replace('_', ' ')}" for outcome in OUTCOMES)
        return f"{self.read:,} read: {outcomes}" + (f"; {self.skipped:,} skipped" if self.skipped else "")

    @property
    def path(self) -> Path:
        return Path(settings.HOME, "calls", self.folder)

    @property
    def turn(self) -> int:
        """Of two files with the same call, the one with the earlier turn has it."""
        return self.first_reading or self.pk

    def neighbours(self) -> models.QuerySet["UsageFile"]:
        """The files that could hold the same calls, in turn. The margin allows for time zones."""
        if self.first_day and self.last_day:
            near = models.Q(first_day__lte=self.last_day + 2 * DAY, last_day__gte=self.first_day - 2 * DAY)
        else:
            near = models.Q(first_day=None)
        return UsageFile.objects.filter(near, is_withdrawn=False).exclude(pk=self.pk).order_by(TURN)

    def earlier_neighbours(self) -> models.QuerySet["UsageFile"]:
        return self.neighbours().filter(LessThan(TURN, self.turn))

    def later_neighbours(self) -> models.QuerySet["UsageFile"]:
        return self.neighbours().filter(GreaterThan(TURN, self.turn))

    def check_is_kept(self) -> None:
        if self.purged_on:
            raise CallsPurged(f"The calls of {self} were deleted on {self.purged_on}, as too old to keep.")

    def summary(self, *, is_new: bool = True) -> str:
        return f"{self}: {self.counts if is_new else 'imported before, so nothing changed'}"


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
    """What a batch adds to a day's accepted calls. A batch that takes calls away has negative figures."""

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
    """A file's held rows that share one reason."""

    file = models.ForeignKey(UsageFile, models.PROTECT, related_name="held_calls")
    reason = models.TextField()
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
