"""Our own stages, and the geometry that they share.

- The paper's algorithms are in `constructors` and `improvers`. `registry.py`, above, names each stage's file.
- What the stages share: `geometry`, `spaces`, `coincident`, `pace` and `windows`.
"""
