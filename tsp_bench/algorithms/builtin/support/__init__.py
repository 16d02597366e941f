"""What our stages share, such as the tree and the neighbour lists of a run."""
