"""Numerical answers at given parameters."""
