"""The pages of moving in: the public form, the seller's invitation and the clerk's match."""
