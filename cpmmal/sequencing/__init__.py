"""What the problems that only choose a launch order share: levelling, search and breeding."""
