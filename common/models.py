"""The rows behind named locks, background jobs and outgoing mail."""

from django.conf import settings
from django.db import models
from django.utils import timezone


class Lock(models.Model):
    """A row to lock, for work that has no row of its own. `common.db.locks.exclusively` makes and locks it."""

    name = models.CharField(primary_key=True, max_length=40)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class JobQuerySet(models.QuerySet["Job"]):
    def unfinished(self) -> "JobQuerySet":
        """Return the jobs that are queued or running."""
        return self.filter(status__in=[Job.Status.QUEUED, Job.Status.RUNNING])


class Job(models.Model):
    """A piece of background work, with its status, progress and log. `common.jobs.queue.enqueue` makes one.

    Everything about the job is in this row: the broker carries only its id.
    """

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    title = models.CharField(max_length=300, db_index=True)
    name = models.CharField(max_length=40, blank=True, db_index=True, help_text="Its kind: a key of settings.JOBS.")
    function = models.CharField(max_length=200, blank=True, help_text="The import path of work that has no name.")
    arguments = models.JSONField(default=dict)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.PositiveSmallIntegerField(default=0)
    tries = models.PositiveSmallIntegerField(default=0)
    next_try = models.DateTimeField(null=True, blank=True)
    log = models.TextField(blank=True)
    link = models.CharField(max_length=200, blank=True, help_text="The page that shows the result.")
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    queued_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        default_permissions = ("view",)

    def __str__(self) -> str:
        return self.title

    @property
    def is_finished(self) -> bool:
        return self.status in (self.Status.DONE, self.Status.FAILED)

    @property
    def upload(self) -> str:
        """The name of the kept upload that the job works on, or "" if it has none."""
        return self.arguments.get("upload", "")

    def report(self, percent: int) -> None:
        """Store how far the work has got, for the job's page to show."""
        self.progress = percent
        self.save(update_fields=["progress"])


class Message(models.Model):
    """An email, from being written until it is sent. `common.jobs.mail.post` makes one.

    `purpose` says what kind of mail it is, `about` which record it concerns, and `occasion` tells apart several
    messages about one record. With no mail server, it waits in the outbox for a person to send.
    """

    class Status(models.TextChoices):
        QUEUED = "queued"
        FAILED = "failed", "Failed, to be retried"
        OUTBOX = "outbox", "In the outbox"
        SENT = "sent"
        CANCELLED = "cancelled"

    purpose = models.CharField(max_length=20)
    about = models.BigIntegerField(help_text="The id of the record that it is about.")
    occasion = models.CharField(max_length=40, blank=True)
    sender = models.EmailField(blank=True)
    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    attachments = models.JSONField(default=list)  # Pairs of a file name and the name of a stored document.
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    tries = models.PositiveIntegerField(default=0)
    next_try = models.DateTimeField(default=timezone.now)
    error = models.TextField(blank=True)
    sent = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "mail"
        default_permissions = ("view", "change")
        constraints = [
            models.UniqueConstraint(
                "purpose", "about", "occasion", condition=~models.Q(status="cancelled"), name="one_message_an_occasion"
            )
        ]

    def __str__(self) -> str:
        return self.subject
