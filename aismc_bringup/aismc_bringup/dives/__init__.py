"""Reads a dive in any format: a run, a table, ArduSub's .tlog or .BIN, or a bag of mavros.

`sources.read_source` is the way in. `aismc identify`, `report` and `check --recording` all use it.
"""
