# The controller's state at one tick, which is one pass of its control loop.
# Frames are the tank's north-east-down and the body's forward-right-down.
# Quaternions are w, x, y, z. An array of six is in the order x, y, z, roll, pitch, yaw.
std_msgs/Header header
uint32 tick                      # counts from 0
float64 now                      # s, the header's stamp exactly as the controller used it
string phase                     # idle, arming, approach, task, hold, level or stopped
string detail                    # when idle, why it cannot arm; when stopped, the stop reason
string controller
string task
float64 task_time                # s since the task started; NaN outside a task
float64 task_duration            # s
float64[3] reference_position    # m
float64[4] reference_quaternion
float64[3] position              # m, estimated
float64[4] quaternion            # estimated
float64[6] error                 # estimate minus reference: m, and wrapped Euler angles in rad
float64[6] sliding               # the law's sliding variable s
float64[6] adaptive_gain         # the law's adaptive gain k
float64[6] wrench                # N and N m, the force and moment that the law asked for
bool saturated                   # the thrusters could not give that wrench
float64 heading_offset           # rad, compass heading of the tank's x axis

# Stamps, s, of the input samples that this tick used, in order.
float64[] imu_stamps
float64[] pressure_stamps
float64[] camera_stamps
float64[] status_stamps
