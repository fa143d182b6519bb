"""Stand-ins for public names that the working code no longer has. `released_paths.py` leads old programs here."""
