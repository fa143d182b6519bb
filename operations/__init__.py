"""Running an installation: its commands, its background work, its backups and its health.

Start with `management/commands/`, which has a file for each command. `schedule.py` says what happens by itself,
`worker.py` does that work, and `job_names.py` lists every kind of job. The daily jobs are in `deadlines.py`,
`retention.py` and `leftovers.py`. `installation.py` creates and upgrades the database, and `proof.py` checks the books.

The settings import `data_folder.py`, `https.py`, `job_names.py` and `logs.py`, so those four must not import models.
"""
