"""Reads the files that users bring: studies, tables and measurements."""
