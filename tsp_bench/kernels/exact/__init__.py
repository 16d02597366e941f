"""Proofs of optimality for whole tours, on the bound and the ascent of the wide DynaPath."""
