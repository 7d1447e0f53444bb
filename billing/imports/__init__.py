"""One table reader, and one small module for each kind of file."""
