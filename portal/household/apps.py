from django.apps import AppConfig


class HouseholdConfig(AppConfig):
    name = "portal.household"

    def ready(self) -> None:
        from portal import slots

        slots.fill()
