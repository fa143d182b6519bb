"""Corrects the stored source profiles, and marks the stored files as read by the first readers."""

from datetime import timedelta

from django.db import migrations
from django.db.models import Q
from django.utils import timezone

FIRST_READERS = 1
ASTERISK_ID = r"~ ^(.*[0-9]+\.[0-9]+)$"
ASTERISK_UNIX_TIME = "~ ([^-]*)$"
OUTDATED_NOTE = " There is one duration, so an originating call's time before answer is not billed."


def corrections_to(profile):
    """A profile is known by its columns and not its code, so copies are corrected too. What a clerk set is kept."""
    if profile.call_id.endswith(ASTERISK_ID):
        far_channel = profile.outgoing_trunk.partition("~")[0].strip() or "7"
        return {"far_channel": far_channel, "unix_time": profile.call_id.replace(ASTERISK_ID, ASTERISK_UNIX_TIME)}
    columns = (profile.start, profile.seconds, profile.call_id)
    if columns == ("5", "8", "11"):
        return {"other_leg": "12"}
    corrections = {}
    if (profile.start, profile.call_id) == ("6 + 7", "3"):
        corrections["time_zone"] = profile.time_zone or "UTC"
    ringing = {("6 + 7", "14", "3"): "10", ("7", "54", "5"): "55 + 56"}.get(columns)
    if ringing and not profile.answered_seconds:
        corrections |= {"ringing_seconds": ringing, "notes": profile.notes.replace(OUTDATED_NOTE, "")}
    return corrections


def correct_profiles(apps, schema_editor):
    history = apps.get_model("usage", "HistoricalSourceProfile")
    profiles = apps.get_model("usage", "SourceProfile").objects
    for profile in profiles.filter(has_header=False):
        corrections = corrections_to(profile)
        if not corrections:
            continue
        profiles.filter(pk=profile.pk).update(**corrections)
        values = profiles.values().get(pk=profile.pk)
        del values["sample"]
        history.objects.create(
            **values, history_date=timezone.now(), history_type="~", history_change_reason="Corrected by an upgrade"
        )


def mark_files(apps, schema_editor):
    """A standard or EMI file can be read differently only if it has rows that were not billed, or lie far ahead."""
    files = apps.get_model("usage", "UsageFile").objects
    files.update(readers=FIRST_READERS)
    kept = files.filter(is_withdrawn=False, purged_on=None)
    has_unbilled_rows = Q(held__gt=0) | Q(duplicate__gt=0) | Q(written_off__gt=0)
    lies_ahead = Q(last_day__gt=timezone.now().date() + timedelta(days=31))
    kept.filter(~Q(layout__in=["standard", "emi"]) | has_unbilled_rows | lies_ahead).update(reading="unchecked")


class Migration(migrations.Migration):
    dependencies = [
        ("usage", "0008_corrected_readers"),
    ]

    operations = [
        migrations.RunPython(correct_profiles, migrations.RunPython.noop),
        migrations.RunPython(mark_files, migrations.RunPython.noop),
    ]
