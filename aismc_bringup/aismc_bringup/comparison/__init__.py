"""`aismc compare`: flies a study, and makes its files, tables, plots and page.

A study is a set of simulated flights: every controller on every task and seed, at every point. A
sweep has a point for each value of a setting, or each pair of values of two. A plain comparison has
one point.
"""
