"""Orbits through time, and the analyses that run many of them."""
