<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS gives a process 0.5 MB of shared memory for all that it sends. One picture overwrites
     the small messages before it, whose topics then stall for up to 3 s until they are resent. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>pictures</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="aismc" is_default_profile="true">
    <rtps><userTransports><transport_id>pictures</transport_id></userTransports></rtps>
  </participant>
</profiles>
