"""Divergences between whole tables: of text columns, of all columns together, and over nights."""
