"""Lower bounds from 1-trees under prices on the cities, after Held and Karp (1971).

The bound that errors are measured against is in doubles: `ascent` raises it, on the trees of `dense` or of
`held_karp`. The exact searches need theirs in integers: `exact_ascent` raises it, on the trees of
`window_tree` or of `sparse_tree`.
"""
