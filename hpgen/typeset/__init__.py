"""Mathematics as LaTeX or as plain text."""
