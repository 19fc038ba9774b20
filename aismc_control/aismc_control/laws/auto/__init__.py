"""aismc_auto, the law that learns its vehicle in flight.

Start with tick.py, which follows docs/aismc-auto.md step by step.
"""
