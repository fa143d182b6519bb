"""Timings of the product on invented workloads. `make bench` runs them."""
