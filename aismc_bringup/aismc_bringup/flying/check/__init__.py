"""The pre-dive check: what the vehicle is set up as, how to mend that, and its thrusters."""
