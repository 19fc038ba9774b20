"""aismc_auto and aismc_auto2, the laws that learn their vehicle in flight.

Start with tick.py, which follows docs/aismc-auto.md step by step.
"""
