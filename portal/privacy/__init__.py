"""The privacy notice, and the review of customers due to be anonymised."""
