from django.db import migrations, models

# Until this column, a direction's origin showed only in its reason.
REASON_GIVEN_BY_A_FILE = "Changed in a payments file"


def fill_in_origins(apps, schema_editor):
    """A direction with no reason came with its payment, and keeps the column's default."""
    with_a_reason = apps.get_model("ledger", "PaymentDirection").objects.exclude(reason="")
    with_a_reason.filter(reason=REASON_GIVEN_BY_A_FILE).update(origin="file")
    with_a_reason.exclude(reason=REASON_GIVEN_BY_A_FILE).update(origin="reallocation")


class Migration(migrations.Migration):
    dependencies = [("ledger", "0007_seal_what_is_on_file")]

    operations = [
        migrations.AddField(
            model_name="paymentdirection",
            name="origin",
            field=models.CharField(
                choices=[
                    ("receipt", "Named with the payment"),
                    ("file", "Changed in a payments file"),
                    ("reallocation", "Reallocated by hand"),
                ],
                default="receipt",
                max_length=12,
            ),
        ),
        migrations.RunPython(fill_in_origins, migrations.RunPython.noop),
    ]
