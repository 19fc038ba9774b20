"""Gains for any law, by one objective on randomised vehicles."""
