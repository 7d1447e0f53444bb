from django.urls import path

from portal.complaints.views import decision, office

urlpatterns = [
    path("sprawy/", office.queue, name="cases-office-queue"),
    path("sprawy/nowa/", office.register, name="cases-office-register"),
    path("sprawy/<int:pk>/", office.case_page, name="cases-office-case"),
    path("sprawy/<int:pk>/decyzja/", decision.decide, name="cases-office-decide"),
    path("sprawy/<int:pk>/decyzja.pdf", office.letter, name="cases-office-letter"),
    path(
        "sprawy/<int:pk>/zalaczniki/<int:file>/", office.attachment, name="cases-office-attachment"
    ),
]
