"""The command line. `base.py` holds what every command shares, and `commands/` has a file for each."""
