from allauth.account.decorators import reauthentication_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.office.staff import administrator_view, office_page
from portal.ui.forms import refusals_as_messages
from portal.upkeep import chores
from portal.upkeep.models import Chore


@administrator_view
def overview(request: HttpRequest) -> HttpResponse:
    if (kind := request.POST.get("kind", "")) in Chore.Kind.values:
        with refusals_as_messages(request):
            chores.ask_for(Chore.Kind(kind))
        return redirect("upkeep")
    chores.drop_old_backups()
    backup, check = (Chore.objects.filter(kind=kind).last() for kind in Chore.Kind)
    return office_page(
        request,
        "upkeep/overview.html",
        _("Backup and data check"),
        backup=backup,
        check=check,
        has_file=backup and chores.file_of(backup).exists(),
    )


@administrator_view
@reauthentication_required
def download(request: HttpRequest, pk: int) -> FileResponse:
    backup = get_object_or_404(Chore, pk=pk)
    name = f"struga-{timezone.localtime(backup.asked_at):%Y-%m-%d-%H%M}.zip"
    try:
        return FileResponse(chores.file_of(backup).open("rb"), as_attachment=True, filename=name)
    except FileNotFoundError:
        raise Http404 from None
