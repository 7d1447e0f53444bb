"""The back office's frame and the clerk's everyday pages."""
