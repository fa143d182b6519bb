"""The admin pages of models that draw on several apps: `accounts.py` and `users.py`.

Django imports only an app's `admin` module itself, so each file of pages must be loaded here.
"""

from importlib import import_module

# `common.admin` must load no page, so its pages are loaded from here too.
import_module("common.admin.job_pages")
import_module("common.admin.mail_pages")
import_module("backoffice.admin.users")
import_module("backoffice.admin.accounts")
