from decimal import Decimal

import django.core.validators
from django.db import migrations

import meetpoint.common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="carrier",
            name="approval_limit",
            field=meetpoint.common.fields.MoneyField(
                blank=True,
                default=Decimal("0.00"),
                help_text="A bill that gives back less than this needs no manager to issue it. At 0, every credit does.",
                validators=[django.core.validators.MinValueValidator(0)],
            ),
        ),
        migrations.AddField(
            model_name="historicalcarrier",
            name="approval_limit",
            field=meetpoint.common.fields.MoneyField(
                blank=True,
                default=Decimal("0.00"),
                help_text="A bill that gives back less than this needs no manager to issue it. At 0, every credit does.",
                validators=[django.core.validators.MinValueValidator(0)],
            ),
        ),
    ]
