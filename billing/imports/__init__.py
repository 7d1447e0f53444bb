"""Importing files: one table reader, and a module for each kind of file."""
