# The vehicle's status, published by the bridge or the simulator.
std_msgs/Header header
uint64 key               # a random number that each bridge picks at its start; 0 from the simulator
bool simulated           # true from the sim node, and from a bridge that has verified its own simulator
bool connected
bool armed
string mode
float64 battery_voltage  # V, 0 when unknown
bool leak
string blocker           # why it cannot arm now, and what to do about it; empty when it can
string fault             # why the bridge stopped this flight, or empty; cleared when Thrust.arm is false
string fault_detail
