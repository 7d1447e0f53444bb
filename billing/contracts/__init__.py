"""The utility, its customers, their contracts and dated facts."""
