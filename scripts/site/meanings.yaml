# What the reference says of the things that the code names but does not describe.
topics:
  imu:
    by: sim or bridge
    text: the attitude and the turn rates
  pressure:
    by: sim or bridge
    text: the water's pressure, which is 101325 Pa at the surface
  vehicle/status:
    by: sim or bridge
    text: whether it is connected, armed or leaking, and its mode and battery
  camera/pose:
    by: sim, tracker or your motion capture
    text: the pose of the centre of gravity, stamped with the moment of exposure. A variance of 1
      or more means "not seen". [Other types](../rigs.md) are accepted too
  camera/image_raw:
    by: sim or a camera driver
  camera/camera_info:
    by: sim or a camera driver
  camera/tracking:
    by: tracker
    text: the header of each picture that has been processed
    type: std_msgs/Header
  camera/debug_image:
    by: tracker
    text: the picture, with the markers that were found
    type: sensor_msgs/Image
  camera/debug_image/compressed:
    by: tracker
    text: the same as JPEG, ten times a second
    type: sensor_msgs/CompressedImage
  camera/film/compressed:
    by: tracker
    text: every picture as JPEG, stamped with the moment of exposure
  setpoint:
    by: you
    text: the pose to hold, in the tank's frame
  cmd_vel:
    by: you
    text: speeds in the body's axes, as from a [gamepad](../rigs.md)
  thrust:
    by: controller
    text: the force asked of each thruster
  odom:
    by: controller
    text: the estimate
  control/state:
    by: controller
    text: the phase, estimate, reference and wrench of each tick
  control/events:
    by: controller
    text: settings, commands, changes of phase, warnings, probes and stops
  control/signals:
    by: controller
    text: what the law records, in `name` and `position`. A vector `s` becomes `s[0]`, `s[1]` and
      so on.
  control/estimate:
    by: controller
    text: the estimate, for an [external controller](../bench.md)
  control/reference:
    by: controller
    text: the reference, for an external controller
  control/acceleration:
    by: controller
    text: the reference's acceleration, for an external controller
  control/wrench:
    by: your external controller
    text: its answer, in `base_link`
  ground_truth:
    by: sim, or the simulated ArduSub
    text: the truth
  robot_description:
    by: controller
    text: a URDF model, made from the vehicle file
  experiment/progress:
    by: experiment
    text: the state of every trial, as JSON
    type: std_msgs/String
  experiment/news:
    by: experiment
    text: a line for each change
    type: std_msgs/String
  markers:
    by: viewer
    type: visualization_msgs/MarkerArray
  /tf:
    by: viewer
    text: if that package is installed. Bags always have it, and `/tf_static`. A namespace goes before each frame but `tank`.
    type: tf2_msgs/TFMessage
  /diagnostics:
    by: all
  /clock:
    by: sim
services:
  arm:
    type: std_srvs/SetBool
    text: True arms the vehicle and flies the task. False disarms it at once.
  stop:
    type: std_srvs/Trigger
    text: Sets the thrusters to neutral at once. The vehicle stays stopped until `reset`.
  reset:
    type: std_srvs/Trigger
    text: Clears a stop. It does not arm.
  zero_depth:
    type: std_srvs/Trigger
    text: 'Zeroes the depth, taking the sensor to be `bridge.start_depth` deep: by default, in air.'
  experiment/redo:
    type: std_srvs/Trigger
    text: Flies the last trial again.
  experiment/skip:
    type: std_srvs/Trigger
    text: Skips the next trial.
  run_task:
    type: aismc_msgs/RunTask
    text: Flies a task, given by name or path. It reports progress, and can be cancelled.
summary:
  format: The version of this file's format.
  controller, task, seed, world: What was flown. The world is `sim`, `rehearse` or `tank`.
  end_reason: '`completed`, `cancelled`, `interrupted` if the recording ends early, or the [reason
    for a stop](stops.md).'
  task_start: The stamp at which the task began, s.
  scored_time: How much of the task was scored, s. Any part that the recording lacks is not counted.
  scored_on: '`truth` if the bag has `ground_truth`, and otherwise `estimate`.'
  rmse: A section with the four scores `rmse.*` above.
  contacts_outside_task: How often the hull touched anything before or after the task, from arming until 2 s after
    the thrust ends. A vehicle that is armed at the surface or on the floor has 3 s to get clear.
  warnings: 'Anything that qualifies the scores: a part of the task that was not scored, contacts
    outside the task, further tasks in the recording, missing ticks or truth, time unseen by the camera,
    or a change of law. The controller''s own warnings are added, up to five of each kind. The terminal,
    the report and `compare` show them all.'
  probes: How often the [guards](../guards.md) pushed the vehicle to try a sensor.
  guards: '`stop`, or what else `safety.guards` was, such as `warn` or `depth off`.'
  replay, open_loop: 'Only in a replay: its source and its greatest difference in thrust, and whether
    another law was used.'
