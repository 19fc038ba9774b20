"""Many flights in process: which to fly, where they run, and what their scores prove."""
