"""Simulation from Python, for scripts and notebooks."""
