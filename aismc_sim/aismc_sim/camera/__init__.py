"""The rendered overhead camera. It shares no geometry with the tracker that it tests."""
