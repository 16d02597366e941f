"""A reader for each kind of table: points, a matrix, an edge list, a batch and a route."""
