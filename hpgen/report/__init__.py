"""A derivation and its analyses as a document."""
