"""Between ROS and ArduSub: telemetry in, thrust out, and neutral when in doubt."""
