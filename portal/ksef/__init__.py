"""Pages for KSeF, the national e-invoice system."""
