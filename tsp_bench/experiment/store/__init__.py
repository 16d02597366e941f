"""A run folder's store. `results` reads it for reports."""
