"""`aismc tune`: shows the search, saves its gains, and judges them.

The search itself is in aismc_sim.tuning.
"""
