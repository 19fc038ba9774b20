# The controller's command, sent every tick.
std_msgs/Header header
float64[8] forces  # N, in ArduSub's numbering, along each thruster's own direction
bool arm           # the vehicle arms when this turns true, and disarms whenever it is false
uint64 key         # copied from VehicleStatus; a bridge ignores a command without its own key
bool[8] dead       # thrusters that are marked as failed, and get no force
