"""Daily totals, factors and rates in; lines out. No Django, no database, no clock."""
