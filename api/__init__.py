"""The REST API: a thin door to the same functions as the admin."""
