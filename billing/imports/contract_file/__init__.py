"""How the rows of a contracts file become customers, contracts and facts."""
