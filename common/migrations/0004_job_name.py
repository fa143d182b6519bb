from django.db import migrations, models

NAMES = {
    "meetpoint.billing.runs.running.work_item": "bill_account",
    "meetpoint.config.leftovers.clear_job": "clear_leftovers",
    "meetpoint.disputes.jobs.compare_upload": "compare_calls",
    "meetpoint.billing.usage.jobs.import_upload": "import_calls",
    "meetpoint.billing.runs.billing.issue_clean": "issue_clean_drafts",
    "meetpoint.config.deadlines.deadlines_job": "keep_deadlines",
    "meetpoint.billing.usage.jobs.read_file_again": "read_file_again",
    "meetpoint.billing.usage.jobs.retry": "retry_held_calls",
    "meetpoint.common.mail.send_job": "send_mail",
    "meetpoint.billing.runs.running.start_run": "start_bill_run",
    "meetpoint.billing.usage.jobs.sweep_drop_folder": "sweep_drop_folder",
    "meetpoint.billing.usage.jobs.withdraw_file": "withdraw_file",
    "meetpoint.billing.usage.jobs.write_off_calls": "write_off_calls",
}


def name_jobs(apps, schema_editor):
    jobs = apps.get_model("common", "Job").objects
    for function, name in NAMES.items():
        jobs.filter(function=function).update(name=name)


class Migration(migrations.Migration):
    dependencies = [("common", "0003_job_next_try")]

    operations = [
        migrations.AddField(
            model_name="job",
            name="name",
            field=models.CharField(
                blank=True, db_index=True, help_text="Its kind: a key of settings.JOBS.", max_length=40
            ),
        ),
        migrations.AlterField(
            model_name="job",
            name="function",
            field=models.CharField(blank=True, help_text="The import path of work that has no name.", max_length=200),
        ),
        migrations.RunPython(name_jobs, migrations.RunPython.noop),
    ]
