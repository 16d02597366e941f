"""A reader for each kind of instance: points, places, a matrix, an edge list, a batch and TSPLIB."""
