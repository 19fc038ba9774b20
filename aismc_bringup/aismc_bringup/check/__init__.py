"""The pre-dive check: reads the vehicle's set-up, repairs it, and tests the thrusters."""
