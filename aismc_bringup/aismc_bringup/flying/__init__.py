"""What flies a vehicle, real or simulated. Nothing here imports `aismc_bringup.results`.

bridge   the link between ROS and ArduSub
check    the pre-dive check
console  live status in the terminal, with keys to arm and stop
run      a run's config, its nodes, and the ways to start them
viewing  markers for RViz
"""
