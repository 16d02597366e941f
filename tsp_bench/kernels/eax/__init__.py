"""The genetic algorithm with edge assembly crossover, after Nagata and Kobayashi (2013)."""
