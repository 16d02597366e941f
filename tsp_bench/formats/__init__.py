"""Bytes become rows under optional titles; one step decides what the rows are; one reader takes each kind."""
