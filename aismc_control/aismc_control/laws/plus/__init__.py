"""AISMC on SO(3), with a shaped reference, a model, an observer and a predictor."""
