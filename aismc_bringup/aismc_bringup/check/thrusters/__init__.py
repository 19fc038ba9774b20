"""The thruster check: each thruster in turn rocks the vehicle gently, and the gyro watches.

`driver` arms the vehicle and sends the forces that `procedure` asks for. `response` measures each
test, and `evidence` gives the verdicts.
"""
