"""Changing what things cost: drafts, publishing, errata, subsidies and their effect on bills."""
