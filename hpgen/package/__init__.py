"""From a spec to a model or a generated package, and from a package back to its model."""
