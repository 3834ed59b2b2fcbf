"""Columns and tables that count only when a setting or a flag asks for them."""
