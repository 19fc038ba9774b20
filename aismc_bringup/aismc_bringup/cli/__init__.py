"""The `aismc` command: one module for each of its commands."""
