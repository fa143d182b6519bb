"""Admin pages that draw on several apps."""
