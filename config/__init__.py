"""Settings, roles, the schedule, and the pages and commands that span apps."""
