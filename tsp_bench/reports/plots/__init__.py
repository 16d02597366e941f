"""Pictures of results and tours, legible in grey and for colour-blind readers."""
