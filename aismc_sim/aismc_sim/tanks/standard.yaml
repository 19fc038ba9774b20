# The tank in which every target is measured. Its values are the defaults in spec.py.
format: 1
