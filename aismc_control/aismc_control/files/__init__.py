"""The one place that reads and writes the files that users edit."""
