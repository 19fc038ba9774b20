"""`aismc identify`: reads recorded dives, and writes the fitted files and their page.

The fit itself is in aismc_sim.identification.
"""
