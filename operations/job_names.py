"""Every kind of job: the name that its rows store, and the function that does the work.

A name never changes, so a job that was queued before an upgrade still runs after its function has moved.
"""

JOBS = {
    "bill_account": "billing.runs.bill_runs.work_item",
    "clear_leftovers": "operations.leftovers.clear_job",
    "compare_calls": "disputes.jobs.compare_upload",
    "import_calls": "billing.usage.jobs.import_upload",
    "issue_clean_drafts": "billing.runs.account_run.issue_clean",
    "keep_deadlines": "operations.deadlines.deadlines_job",
    "read_file_again": "billing.usage.jobs.read_file_again",
    "read_listed_files_again": "billing.usage.jobs.read_listed_files_again",
    "retry_held_calls": "billing.usage.jobs.retry",
    "send_mail": "common.jobs.mail.send_job",
    "start_bill_run": "billing.runs.bill_runs.start_run",
    "sweep_drop_folder": "billing.usage.jobs.sweep_drop_folder",
    "withdraw_file": "billing.usage.jobs.withdraw_file",
    "write_off_calls": "billing.usage.jobs.write_off_calls",
}
