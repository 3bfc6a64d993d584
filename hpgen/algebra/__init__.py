"""Functions, polynomials, signs, series and intervals. Nothing here knows a model."""
