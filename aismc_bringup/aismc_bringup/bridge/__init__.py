"""The bridge between ROS and ArduSub, the vehicle's autopilot firmware.

It publishes the vehicle's telemetry and sends it the controller's thrust, over MAVLink. When in
doubt, it sets the thrusters to neutral. `core.Bridge` does the work, and `bridge_node` puts it on a
ROS graph.
"""
