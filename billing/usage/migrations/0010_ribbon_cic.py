"""Has the stored Ribbon profiles read the CIC, without which a shared trunk group's calls are all held."""

from django.db import migrations
from django.utils import timezone


def read_the_cic(apps, schema_editor):
    """A profile is known by its columns and not its code, so copies are corrected too. What a clerk set is kept."""
    history = apps.get_model("usage", "HistoricalSourceProfile")
    profiles = apps.get_model("usage", "SourceProfile").objects
    files = apps.get_model("usage", "UsageFile").objects
    for profile in profiles.filter(has_header=False, start="6 + 7", call_id="3", cic=""):
        profiles.filter(pk=profile.pk).update(cic="19")
        values = profiles.values().get(pk=profile.pk)
        del values["sample"]
        history.objects.create(
            **values, history_date=timezone.now(), history_type="~", history_change_reason="Corrected by an upgrade"
        )
        files.filter(layout=profile.code, is_withdrawn=False, purged_on=None, held__gt=0).update(reading="unchecked")


class Migration(migrations.Migration):
    dependencies = [
        ("usage", "0009_old_readings"),
    ]

    operations = [
        migrations.RunPython(read_the_cic, migrations.RunPython.noop),
    ]
