"""Call files, the call store and daily totals."""
