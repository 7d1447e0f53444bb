"""One module for each errand, with a `KIND = ErrandKind(...)`. Nothing else registers it."""
