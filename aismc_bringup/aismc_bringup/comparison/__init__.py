"""`aismc compare`: flies a study, and makes its files, tables, plots and page.

A study is a set of simulated flights: every controller on every task and seed. A sweep repeats a
study at each value of one or two settings, and each such value or pair is a point.
"""
