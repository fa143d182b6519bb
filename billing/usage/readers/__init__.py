"""From the text of a call file to typed calls, a block of rows at a time."""
