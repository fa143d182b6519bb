"""The pages about the installation itself. `status.py` holds the status page and /healthz."""
