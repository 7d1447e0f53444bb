"""What a contract would pay: previews, offers and the calculator. Nothing is saved."""
