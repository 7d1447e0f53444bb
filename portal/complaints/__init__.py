"""The customer's and the clerk's pages for complaints and questions."""
