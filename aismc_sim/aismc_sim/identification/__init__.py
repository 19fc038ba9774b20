"""Identification: fits a model of the vehicle and its water to recorded thrust and motion.

The data go one way. docs/identification.md describes the method.

    runs, dives       a run's topics, or a table or log, become `Measurements`
    identify          holds a part out, has the rest estimated, and tests the result on that part
    estimate          fits, judges each figure (findings, plausibility), and fits again
    fit               finds the likeliest `Unknowns`, by the errors of the `Predictor`
    adoption          the result becomes a vehicle file and a tank file
"""
