"""The search for lines whose stations differ by their staff."""
