"""Offline HTML reports, exported figures and series, and the table for the terminal."""
