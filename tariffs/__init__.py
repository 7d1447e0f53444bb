"""What things cost: tariffs, groups, matching and checks. Knows no customer."""
