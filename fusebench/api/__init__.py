"""This package holds the Python interface, and the steps that it shares with the command line."""
