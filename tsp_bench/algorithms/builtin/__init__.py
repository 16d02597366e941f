"""Our own stages. The paper's are in `constructors` and `improvers`, and `support/` has what they share."""
