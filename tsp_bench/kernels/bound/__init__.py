"""The Held–Karp lower bound."""
