"""A simulated ArduSub, written from the firmware's behaviour. It shares no code with the mixer
or the thrust curve of the bridge, so that a mistake in either shows."""
