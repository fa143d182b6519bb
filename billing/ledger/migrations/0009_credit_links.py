import django.db.models.deletion
from django.db import migrations, models

import common.db.fields


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0008_origin_of_directions"),
    ]

    operations = [
        migrations.AddField(
            model_name="hold",
            name="first_claimed",
            field=models.DateField(help_text="If it adds to an earlier grant, when that was claimed.", null=True),
        ),
        migrations.AddField(
            model_name="hold",
            name="kind",
            field=models.CharField(
                blank=True, help_text="With no scopes, the kind of charge that it is about.", max_length=10
            ),
        ),
        migrations.CreateModel(
            name="CreditLink",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.TextField()),
                ("charge", models.TextField(blank=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("usage", "Usage"),
                            ("recurring", "Recurring"),
                            ("one_time", "One-time"),
                            ("late", "Late charges"),
                            ("credits", "Credits"),
                            ("taxes", "Taxes"),
                        ],
                        max_length=10,
                    ),
                ),
                ("bill", models.DateField()),
                (
                    "effect",
                    models.CharField(
                        choices=[
                            ("billed", "Billed"),
                            ("corrected", "Corrected"),
                            ("unserved", "Billed ahead, not served"),
                            ("outage", "Outage credit"),
                            ("conceded", "Conceded"),
                            ("written_off", "Written off"),
                            ("overpaid", "Overpaid"),
                            ("earlier_rule", "Under an earlier version's rule"),
                        ],
                        max_length=12,
                    ),
                ),
                ("amount", common.db.fields.MoneyField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="links", to="ledger.invoice"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="LateCalls",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_billed", models.DateField()),
                ("part", models.TextField()),
                ("amount", common.db.fields.MoneyField()),
                (
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="late_calls", to="ledger.invoice"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
    ]
