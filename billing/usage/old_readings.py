"""Call files that an earlier version read, and whether this version would read them differently.

An upgrade alone changes no call. It lists such files, and a manager has them read again.
"""

from django.db.models import QuerySet

from billing.usage.models import UsageFile
from common.errors import Refusal


def files_to_read_again() -> QuerySet[UsageFile]:
    """Return the files whose calls a new reading would change, oldest first."""
    return UsageFile.objects.filter(reading=UsageFile.Reading.DIFFERS, purged_on=None).order_by("pk")


def compare_old_readings() -> list[str]:
    """Compare each file that is not yet compared with a new reading, and return a sentence about each that differs.

    Each verdict is stored as it is reached, so work that is cut short goes on where it stopped.
    """
    unchecked = UsageFile.objects.filter(reading=UsageFile.Reading.UNCHECKED)
    news = []
    for file in unchecked.order_by("pk"):
        from billing.usage.calls.trial_readings import change_if_read_again  # It loads Polars.

        try:
            note = change_if_read_again(file)
            verdict = UsageFile.Reading.DIFFERS if note else UsageFile.Reading.SAME
        except Refusal as refusal:
            note = str(refusal)
            verdict = UsageFile.Reading.UNKNOWN
        unchecked.filter(pk=file.pk).update(reading=verdict, reading_note=note)
        if verdict == UsageFile.Reading.DIFFERS:
            news.append(f"{file} should be read again. {note}")
    return news
