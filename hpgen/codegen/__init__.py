"""Expressions to ordered assignments, and those to C and Python text."""
