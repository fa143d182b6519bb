"""Settings for working on Meetpoint, which `make dev` uses. An error's page shows its traceback and the settings.

They are a file of their own so that no environment variable of Meetpoint's can turn debugging on in an installation.
"""

from config.settings import *  # noqa: F403

DEBUG = True
