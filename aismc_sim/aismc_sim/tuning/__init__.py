"""Tunes the gains of any law, with one objective, on randomised vehicles."""
