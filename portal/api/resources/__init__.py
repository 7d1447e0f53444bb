"""One module for each kind of record: its serializers, its filters and its view."""
