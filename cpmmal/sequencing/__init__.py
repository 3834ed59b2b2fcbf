"""What the problems that only choose a launch order share: levelling, and the searches."""
