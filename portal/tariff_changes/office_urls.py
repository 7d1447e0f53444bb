from django.urls import path, re_path

from portal.tariff_changes.views import claims, drafts, impact, paste, tariffs

_SHEET = r"(?P<pk>[0-9]{1,18})/arkusz\.(?P<format>csv|xlsx)$"

urlpatterns = [
    path("taryfy/", tariffs.overview, name="tariff-list"),
    path("taryfy/nowa/", tariffs.new, name="tariff-new"),
    path("taryfy/wbudowane/", tariffs.bundled, name="tariff-bundled"),
    path("taryfy/<int:pk>/", tariffs.detail, name="tariff-detail"),
    path("taryfy/<int:pk>/cennik.pdf", tariffs.printable, name="tariff-price-list"),
    re_path(rf"^taryfy/{_SHEET}", tariffs.export, name="tariff-export"),
    path("taryfy/szkice/<int:pk>/", drafts.grid, name="tariff-draft"),
    path("taryfy/szkice/<int:pk>/dane/", drafts.details, name="tariff-draft-details"),
    path("taryfy/szkice/<int:pk>/arkusz/", drafts.sheet, name="tariff-draft-sheet"),
    re_path(rf"^taryfy/szkice/{_SHEET}", drafts.export, name="tariff-draft-export"),
    path("taryfy/szkice/<int:pk>/wklej/", paste.paste, name="tariff-draft-paste"),
    path("taryfy/szkice/<int:pk>/skutki/", impact.impact, name="tariff-draft-impact"),
    path("taryfy/szkice/<int:pk>/usun/", drafts.discard, name="tariff-draft-discard"),
    path("taryfy/zadania/<int:pk>/", impact.contracts, name="tariff-job"),
    path("taryfy/zadania/<int:pk>/postep/", impact.progress, name="tariff-job-progress"),
    path("doplaty/", claims.claim, name="tariff-claim"),
]
