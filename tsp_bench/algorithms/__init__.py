"""Stages, their registry, the spec grammar, and the pipeline that runs them."""
