"""From call files to issued bills and what is owed on them."""
