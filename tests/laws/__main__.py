"""A new process cannot import a package's `__main__`, so the work is in `long_run`."""

import sys

from tests.laws.long_run import main

sys.exit(main())
