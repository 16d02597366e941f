"""Many tours at once, from a file or a folder, and the instance that each belongs to."""
