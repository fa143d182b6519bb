import atexit
import gc
import os
import shutil
import tempfile

gc.set_threshold(50_000)  # As the command line does.

# The real data folder is never touched, and jobs wait in the database until a test runs them.
os.environ["MEETPOINT_HOME"] = tempfile.mkdtemp(prefix="meetpoint-test-")
atexit.register(shutil.rmtree, os.environ["MEETPOINT_HOME"], ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
for name in ("REDIS_URL", "EMAIL_URL", "MEETPOINT_TODAY", "MEETPOINT_URL", "MEETPOINT_KEEP_CALLS_MONTHS"):
    os.environ.pop(name, None)

from config.settings import *  # noqa: E402, F403

os.umask(0o022)  # So that a process which a test starts has to keep its own files private.

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
