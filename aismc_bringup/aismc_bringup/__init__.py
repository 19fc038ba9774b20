"""Launch files, MAVLink bridge, recording, reports and the aismc command."""
