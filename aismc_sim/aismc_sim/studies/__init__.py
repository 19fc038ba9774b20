"""A study is many simulated flights: which to fly, where they run, and their statistics."""
