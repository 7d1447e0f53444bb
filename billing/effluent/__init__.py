"""Industrial sewage samples and surcharges."""
