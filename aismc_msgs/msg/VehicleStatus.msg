# What the vehicle says of itself, from the bridge or the simulator.
std_msgs/Header header
uint64 key               # drawn anew by each bridge; 0 from the simulator
bool simulated           # from the sim node, or from a bridge whose far end proved to be its own simulator
bool connected
bool armed
string mode
float64 battery_voltage  # V, 0 when unknown
bool leak
string blocker           # why it would not arm now, with the cure; empty when it would
string fault             # the stop reason that ended this flight, kept until Thrust.arm is false; else empty
string fault_detail
