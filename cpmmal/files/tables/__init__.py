"""Instances and plans as tables, whatever file holds the cells."""
