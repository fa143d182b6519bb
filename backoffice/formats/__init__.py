"""Date formats, which Django finds through FORMAT_MODULE_PATH. Each language has a folder with a `formats.py`."""
