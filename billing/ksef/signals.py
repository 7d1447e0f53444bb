from django.dispatch import Signal

# Sent after each round of the exchange, whatever it achieved.
round_ended = Signal()
