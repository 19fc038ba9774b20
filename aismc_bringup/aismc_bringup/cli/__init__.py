"""The `aismc` command: a module for each of its commands, and a few that they share."""
