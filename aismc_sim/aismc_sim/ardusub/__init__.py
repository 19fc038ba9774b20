"""A simulated ArduSub, the BlueROV2's autopilot, written from the firmware's behaviour.

It shares no code with the bridge's mixer or thrust curve, so that a mistake in either shows.
"""
