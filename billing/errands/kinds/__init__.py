"""One module for each errand, with an `ERRAND = ErrandKind(...)`. Nothing else registers it."""
