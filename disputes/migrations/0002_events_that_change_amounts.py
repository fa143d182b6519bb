from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("disputes", "0001_initial"),
    ]

    operations = [
        # Nothing tells which of the events on file did, so they all count.
        migrations.AddField(
            model_name="claimevent",
            name="changes_amounts",
            field=models.BooleanField(default=True),
        ),
        migrations.AlterField(
            model_name="claimevent",
            name="changes_amounts",
            field=models.BooleanField(default=False, help_text="Whether it set what is held or granted."),
        ),
    ]
