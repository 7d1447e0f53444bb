from django.urls import path

from portal.effluent import office_views as views

urlpatterns = [
    path("scieki/", views.overview, name="laboratory-overview"),
    path("scieki/umowa/<int:pk>/", views.contract_samples, name="laboratory-contract"),
    path("scieki/umowa/<int:pk>/probka/", views.edit_sample, name="laboratory-new-sample"),
    path(
        "scieki/umowa/<int:pk>/probka/<int:sample_pk>/", views.edit_sample, name="laboratory-sample"
    ),
    path("scieki/probka/<int:pk>/usun/", views.delete_sample, name="laboratory-delete-sample"),
    path("scieki/probka/<int:pk>/zawiadom/", views.send_notice, name="laboratory-send-notice"),
    path("scieki/probka/<int:pk>/sprawozdanie/", views.report, name="laboratory-office-report"),
    path("scieki/taryfa/<int:pk>/", views.edit_scheme, name="laboratory-scheme"),
]
