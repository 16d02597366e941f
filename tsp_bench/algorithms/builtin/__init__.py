"""Our own stages, and the geometry that they share."""
