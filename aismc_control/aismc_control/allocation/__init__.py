"""From a body wrench to eight forces."""
