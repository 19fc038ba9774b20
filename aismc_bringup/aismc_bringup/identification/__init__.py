"""`aismc identify`: prepares recorded dives for the fit, and writes its files and their page.

The fit itself is in aismc_sim.identification.
"""
