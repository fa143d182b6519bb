"""What the API stores: its tokens, and the replies that it gives again when a write is repeated."""

from datetime import date

from django.conf import settings
from django.db import models
from django.utils import timezone


class RememberedReply(models.Model):
    """The reply to a write that carried an Idempotency-Key."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    request_digest = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(null=True)
    body = models.JSONField(null=True)
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint("user", "key", name="one_reply_a_key")]

    def __str__(self) -> str:
        return self.key


class ApiTokenQuerySet(models.QuerySet["ApiToken"]):
    def working(self, today: date) -> "ApiTokenQuerySet":
        """Return the tokens that have neither been ended nor expired."""
        return self.filter(ended_at=None).exclude(expires__lt=today)

    def end(self, why: str) -> None:
        """End the tokens now. One that has already ended keeps its own time and reason."""
        self.filter(ended_at=None).update(ended_at=timezone.now(), why_ended=why)


class ApiToken(models.Model):
    """What lets a program act as a user. One that has ended is kept, to show when it was last used."""

    LONGEST_NAME = 100

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=LONGEST_NAME)
    digest = models.CharField(max_length=64, unique=True, help_text="The key's SHA-256.")
    made_at = models.DateTimeField("made", default=timezone.now)
    last_used = models.DateTimeField(null=True)
    expires = models.DateField("last day", null=True)
    ended_at = models.DateTimeField(null=True)
    why_ended = models.TextField(blank=True)

    objects = ApiTokenQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = "API token"
        default_permissions = ("view", "add", "change")

    def __str__(self) -> str:
        return f"{self.name}, of {self.user}"

    def why_over(self, today: date) -> str:
        """Return why it no longer works, or a blank while it does."""
        if self.ended_at:
            return self.why_ended
        if self.expires and self.expires < today:
            return f"It expired after {self.expires}."
        return ""
