<?xml version="1.0"?>
<package format="3">
  <name>aismc_vision</name>
  <version>0.3.0</version>
  <description>Overhead colour-marker tracking through the water surface, with calibration.</description>
  <maintainer email="maintainers@aismc.invalid">AISMC maintainers</maintainer>
  <license>MIT</license>

  <exec_depend>aismc_control</exec_depend>
  <exec_depend>aismc_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
