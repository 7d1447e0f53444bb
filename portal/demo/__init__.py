"""A made-up town to try Struga on."""
