"""Gives held calls a cause and a subject, working them out once from the reasons' wording, which is frozen here."""

import re

from django.db import migrations, models

PURGED_DAY = "that day's calls were deleted as too old, so this may be a duplicate"
# The first pattern that matches the start of a reason gives its cause. The bracketed part is the subject.
PATTERNS = [
    (re.escape(PURGED_DAY) + "()$", "purged_day"),
    (r"other reasons()$", "unlisted"),
    (r"there is no trunk group (.+)", "no_trunk_group"),
    (r"no account has this CIC()", "unknown_cic"),
    (r"accounts ()", "same_cic"),
    (r"account (.+) and its office", "tariffs_differ"),
    (r"account .+ and .+ is not open()", "accounts_not_open"),
    (r"account (.+) is not open", "account_not_open"),
    (r"source (\S+) ", "source_rule"),
]


def classify_held_calls(apps, schema_editor):
    held_calls = apps.get_model("usage", "HeldCalls").objects
    for pk, reason in list(held_calls.values_list("pk", "reason")):
        for pattern, cause in PATTERNS:
            if match := re.match(pattern, reason):
                held_calls.filter(pk=pk).update(cause=cause, subject=match[1])
                break


def note_reasons_in_the_store(apps, schema_editor):
    """Note every reason that a file's Parquet may hold, since its held calls need not list them all."""
    files = apps.get_model("usage", "UsageFile").objects
    for file in files.filter(models.Q(held__gt=0) | models.Q(unmapped__gt=0)):
        causes = {PURGED_DAY: "purged_day"}
        if file.unmapped:
            causes |= dict.fromkeys(source_reasons(file), "source_rule")
        files.filter(pk=file.pk).update(reason_causes=causes)


def source_reasons(file):
    yield f"source {file.layout} has no rule that gives the trunk group"
    yield f"source {file.layout} has no rule that gives the direction"
    for rule in file.layout_as_read.get("rules", []):
        if rule["action"] == "hold":
            verb = "is not" if rule["unless"] else "is"
            yield f"source {file.layout} holds rows where column {rule['column']} {verb} {rule['values']}"


class Migration(migrations.Migration):
    dependencies = [("usage", "0005_history_of_estimates")]

    operations = [
        migrations.AddField(
            model_name="heldcalls",
            name="cause",
            field=models.CharField(
                choices=[
                    ("unreadable", "Unreadable"),
                    ("source_rule", "Source Rule"),
                    ("no_trunk_group", "No Trunk Group"),
                    ("unknown_cic", "Unknown Cic"),
                    ("same_cic", "Same Cic"),
                    ("account_not_open", "Account Not Open"),
                    ("accounts_not_open", "Accounts Not Open"),
                    ("tariffs_differ", "Tariffs Differ"),
                    ("purged_day", "Purged Day"),
                    ("unlisted", "Unlisted"),
                ],
                default="unreadable",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="heldcalls",
            name="subject",
            field=models.TextField(
                blank=True, help_text="The code of the trunk group, account or source to put right."
            ),
        ),
        migrations.AddField(
            model_name="usagefile",
            name="reason_causes",
            field=models.JSONField(
                default=dict, help_text="The cause behind each reason that outlasts a retry, as its Parquet words it."
            ),
        ),
        migrations.RunPython(classify_held_calls, migrations.RunPython.noop),
        migrations.RunPython(note_reasons_in_the_store, migrations.RunPython.noop),
    ]
