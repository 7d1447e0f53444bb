"""Logins, and which customers each one reaches."""
