"""Overhead colour-marker tracking through the water surface, with calibration."""
