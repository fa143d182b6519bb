import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import common.db.fields


def note_earlier_books(apps, schema_editor):
    issued = apps.get_model("ledger", "Invoice").objects.filter(status="issued").order_by()
    books = apps.get_model("runs", "EarlierBooks")
    books.objects.bulk_create(
        books(account_id=account, last_bill_date=last_bill_date)
        for account, last_bill_date in issued.values_list("account").annotate(models.Max("bill_date"))
    )


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_accounts_of_rerating_orders"),
        ("ledger", "0009_credit_links"),
        ("runs", "0002_indexes_for_long_histories"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="EarlierBooks",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("last_bill_date", models.DateField()),
                ("is_linked", models.BooleanField(default=False)),
                (
                    "account",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="earlier_books", to="accounts.account"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="RuleDifference",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField()),
                ("description", models.TextField()),
                ("amount", common.db.fields.MoneyField()),
                (
                    "status",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("approved", "Approved"), ("declined", "Declined")],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("decided", models.DateField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rule_differences",
                        to="accounts.account",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "difference from an upgrade",
                "verbose_name_plural": "differences from an upgrade",
                "ordering": ["account_id", "id"],
                "default_permissions": ("view",),
                "constraints": [
                    models.UniqueConstraint(models.F("account"), models.F("key"), name="one_rule_difference_a_key")
                ],
            },
        ),
        migrations.RunPython(note_earlier_books),
    ]
