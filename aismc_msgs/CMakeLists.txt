cmake_minimum_required(VERSION 3.20)
project(aismc_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# The PyPI wheels of ROS have no rclcpp, and the support for C++ nodes is half of the build.
option(AISMC_PYTHON_ONLY "Leave out what only C++ nodes need" OFF)
if(AISMC_PYTHON_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")
endif()

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/ControlState.msg
  msg/Event.msg
  msg/Thrust.msg
  msg/VehicleStatus.msg
  action/RunTask.action
  DEPENDENCIES std_msgs
)

# The PyPI wheels of ROS export include folders that exist only where they were built.
get_property(imported_targets DIRECTORY PROPERTY IMPORTED_TARGETS)
foreach(target IN LISTS imported_targets)
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  if(folders)
    set(present "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}" OR folder MATCHES "\\$<")
        list(APPEND present "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${present}")
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
