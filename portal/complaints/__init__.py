"""Pages and API for complaints and questions."""
