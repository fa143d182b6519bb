from decimal import Decimal

import django.db.models.deletion
from django.db import migrations, models

import meetpoint.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_accounts_of_rerating_orders"),
        ("ledger", "0005_indexes_for_lists"),
    ]

    operations = [
        migrations.AddField(
            model_name="invoice",
            name="credit_causes",
            field=models.JSONField(default=list, help_text="Those credits, with the edits behind each. Not printed."),
        ),
        migrations.AddField(
            model_name="invoice",
            name="given_back",
            field=meetpoint.common.fields.MoneyField(
                default=Decimal("0.00"), help_text="What its credits come to, with no new charge set against them."
            ),
        ),
        migrations.CreateModel(
            name="Seal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "source",
                    models.CharField(help_text="The row that it vouches for, such as invoice:12.", max_length=60),
                ),
                ("facts", models.JSONField(help_text="Each field's value, as text.")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="seals", to="accounts.account"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
    ]
