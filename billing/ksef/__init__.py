"""FA(3) XML and its exchange with KSeF."""
