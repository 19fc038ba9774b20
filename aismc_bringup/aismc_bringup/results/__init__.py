"""What works on results. Nothing here can drive a vehicle.

recorder_node   records a run, and then writes its summary and report
recording       writes and reads bags
report          plots and tables of a run
replay          plays a run again, through a controller or for viewers
comparison      compares laws over many simulated runs
identification  fits a vehicle's model to recorded dives
"""
