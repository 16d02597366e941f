"""Tours as people and programs write them: one tour, sets of tours, and their times.

- `reader` tells how a file holds its tours, and `sets` matches many of them to their instances.
- One tour in a file: `single`, `row_per_city` and `route_table`.
- A tour in each row: `titled_table`, `untitled_lines` and `output_lines`.
"""
