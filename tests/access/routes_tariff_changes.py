from billing.tariff_changes import drafts
from billing.tariff_changes.models import Job
from tariffs.models import Tariff
from tests import builders
from tests.access.table import STAFF, Route

EDITORS = {"tariffs"}


def routes(world):
    published = Tariff.objects.get()
    starts = builders.day("2027-05-20")
    draft = drafts.copy_tariff(
        published, Tariff(area=published.area, name="Następna", starts=starts, months=[12])
    )
    draft.grid_json["rows"][2:] = []
    draft.grid_json["carried"] = []
    draft.save()
    job = Job.objects.create(kind="impact", tariff=draft.tariff, draft=draft, on=starts)
    steps = ("", "-details", "-sheet", "-paste", "-impact", "-discard")
    return [
        Route("tariff-list", STAFF),
        Route("tariff-new", STAFF, post=EDITORS),
        Route("tariff-bundled", STAFF, post=EDITORS),
        Route("tariff-detail", STAFF, {"pk": published.pk}, EDITORS),
        # The shortest tariff, as this renders a PDF for each role.
        Route("tariff-price-list", STAFF, {"pk": builders.tariff("jaswily").pk}),
        Route("tariff-export", STAFF, {"pk": published.pk, "format": "csv"}),
        *(Route(f"tariff-draft{step}", STAFF, {"pk": draft.pk}, EDITORS) for step in steps),
        Route("tariff-draft-export", STAFF, {"pk": draft.pk, "format": "csv"}, EDITORS),
        Route("tariff-job", STAFF, {"pk": job.pk}),
        Route("tariff-job-progress", STAFF, {"pk": job.pk}, EDITORS),
        Route("tariff-claim", STAFF),
    ]
