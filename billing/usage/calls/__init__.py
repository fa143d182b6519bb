"""The call store, and all work on single calls. Import this only when needed: it loads Polars."""
