from django.urls import path

from portal.office.views import records, start

urlpatterns = [
    # Takes the place of the admin's index, which moves to `dane/`.
    path("", start.start, name="office-start"),
    path("dane/", start.records, name="office-records"),
    path("szukaj/", start.start, name="office-search"),
    path("import/", start.start, name="office-import"),
    path("odbiorcy/<int:pk>/", records.customer, name="office-customer"),
    path("umowy/<int:pk>/", records.contract, name="office-contract"),
    path("faktury/<int:pk>/", records.invoice, name="office-invoice"),
    path("faktury/<int:pk>/pdf/", records.invoice, name="office-invoice-pdf"),
]
