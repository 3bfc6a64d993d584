"""`Spec` to `Derivation`: equilibria, Jacobians, polynomials and conditions. Nothing here prints."""
