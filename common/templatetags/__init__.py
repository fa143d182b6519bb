"""Template filters. Those in `blocks.py` help to draw blocks as HTML."""
