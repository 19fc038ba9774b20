"""Rotations, frames and compilation."""
