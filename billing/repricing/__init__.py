"""What a new tariff, an erratum or a subsidy does to contracts and bills."""
