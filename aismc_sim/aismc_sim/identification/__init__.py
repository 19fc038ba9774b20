"""Identification: fits a model of the vehicle and its water to recorded thrust and motion.

Start with identify.py. docs/identification.md describes the method.
"""
