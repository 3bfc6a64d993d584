"""Analyses that run many orbits, each on a kernel of its own."""
