"""How long personal data is kept, and anonymising former customers."""
