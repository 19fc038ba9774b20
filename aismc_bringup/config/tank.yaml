# An example of a lab's config. `aismc init` writes one for your own lab.
#   aismc rehearse --config tank.yaml    the same nodes against a simulated vehicle
#   aismc check --config tank.yaml       the pre-dive list
#   aismc tank --config tank.yaml        the real vehicle
# Units are SI. A line that is commented out shows a default or an example.
format: 1
notes: ""                       # shown in the report
# open_network: true            # for ROS nodes on other computers; any of them can then arm it

controller: aismc_auto2         # or pid, smc, ismc, aismc, aismc_plus, aismc_auto, my_module:MyLaw
task: hold                      # a name or a file; none holds and follows `setpoint`
# gains: gains.yaml             # files are found from this file's folder
# vehicle: vehicle.yaml         # what the controller starts from, such as a run's learned_vehicle.yaml

workspace:                      # measure it: the wall margin is only as true as this
  size: [1.0, 1.0]              # m inside, along x and y
  water_depth: 1.0              # m

bridge:
  # As it stands this listens on this computer alone, so it reaches no vehicle. Put in this
  # computer's address on the tether (usually 192.168.2.1) and the port of the endpoint that you
  # added in BlueOS. Other forms: udpout:HOST:PORT, tcp:HOST:PORT, /dev/ttyACM0,115200
  link: udpin:127.0.0.1:14551

  # The air's hPa, which is zero depth; it does not arm without. `aismc init --zero` measures it.
  surface_pressure: null

  # attitude_rate: 20           # Hz, which is also the controller's rate
  # strong_in_reverse: [1, 2]   # thrusters whose stronger direction is their negative one
  # ground_station_id: 255      # must be the vehicle's SYSID_MYGCS

safety:
  thrust_cap: 6.0               # N a thruster, for first runs; remove it for the full 15.4 N
  proving_move: true            # after arming, move 5 cm and back to try the sensors
  # wall_margin: 0.03           # m from the hull to a wall, the floor or the surface
  # low_battery: 13.2           # V

# The overhead camera: the file that `aismc calibrate` writes.
# tracker: camera.yaml
# video: true                   # keep its film with each run
# Or motion capture, or any odometry: the file that `aismc calibrate source` writes.
# pose_source: pose_source.yaml

# Needed only if the camera gives no heading, as with a single marker.
# estimator:
#   heading_offset: 2.1         # rad, the compass's heading when the nose points along x
