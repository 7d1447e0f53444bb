from billing.imports.models import PastImport
from tests.access.table import STAFF, Route


def routes(world):
    def undo(kind, editors):
        nothing = {"added": {}, "changed": {}}
        past = PastImport.objects.create(kind=kind, new=1, changed=0, written=nothing)
        return Route("office-undo-import", STAFF, {"pk": past.pk}, editors)

    return [
        Route("office-past-imports", STAFF),
        undo("readings", {"clerk", "billing"}),
        undo("subsidies", {"tariffs"}),
    ]
