"""Orders that start a service, and cancellations that end one."""
