"""Equilibria at given parameters: their proof, their stability, and the fluctuations about them."""
