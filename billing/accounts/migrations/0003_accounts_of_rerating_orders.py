from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_audit_findings"),
    ]

    operations = [
        migrations.AddField(
            model_name="backdating",
            name="accounts",
            field=models.ManyToManyField(
                help_text="Those whose periods it reached.", related_name="+", to="accounts.account"
            ),
        ),
    ]
