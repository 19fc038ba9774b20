# The textbook Heavy, which the controller believes by default. Its values are in vehicle.py.
format: 1
