"""aismc_plus: AISMC at any attitude, with a shaped reference, a model, an observer and a predictor.

Start with law.py, which follows docs/controllers.md step by step.
"""
