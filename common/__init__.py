"""General parts that know nothing of billing."""
