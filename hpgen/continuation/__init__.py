"""Branches of equilibria and cycles, their bifurcations, and the curves of these in two parameters."""
