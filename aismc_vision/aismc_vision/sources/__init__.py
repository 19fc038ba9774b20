"""Where pictures come from: files, devices, streams and image messages."""
