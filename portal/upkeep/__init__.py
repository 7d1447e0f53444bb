"""Running an installation: health, verification, backup and restore."""
