import django.db.models.deletion
from django.db import migrations, models


def link_findings(apps, schema_editor):
    """Each closed audit's factor is found by how it was first saved, since it may have been edited since."""
    factors = apps.get_model("accounts", "Factor").objects
    first_versions = apps.get_model("accounts", "HistoricalFactor").objects.filter(history_type="+")
    for audit in apps.get_model("accounts", "PvuAudit").objects.exclude(closed=None):
        made = first_versions.filter(account=audit.account_id, kind="pvu_a", source="audit", received=audit.closed)
        audit.finding = factors.filter(pk__in=made.values("id")).first()
        audit.save(update_fields=["finding"])


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="pvuaudit",
            name="finding",
            field=models.ForeignKey(
                help_text="The audited PVU.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.factor",
            ),
        ),
        migrations.RunPython(link_findings, migrations.RunPython.noop),
    ]
