from django.dispatch import Signal

# Sent with a saved `tariff` and the `name` of the bundled tariff that it was made from.
bundled_tariff_loaded = Signal()

# Sent with the `source` tariff and its saved `copy`, so that other apps can copy their parts.
tariff_copied = Signal()
