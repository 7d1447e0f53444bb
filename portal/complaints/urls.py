from django.urls import include, path

from portal.complaints.views import customer, group

_cases = [
    path("", customer.case_list, name="cases-list"),
    path("nowa/", customer.new, name="cases-new"),
    path("grupa/", group.complain, name="cases-group"),
    path("<int:pk>/", customer.detail, name="cases-detail"),
    path("<int:pk>/wycofaj/", customer.withdraw, name="cases-withdraw"),
    path("<int:pk>/zalaczniki/<int:file>/", customer.attachment, name="cases-attachment"),
    path("<int:pk>/decyzja.pdf", customer.letter, name="cases-letter"),
]

urlpatterns = [path("klient/<customer>/sprawy/", include(_cases))]
