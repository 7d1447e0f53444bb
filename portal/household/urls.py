from django.urls import include, path

from portal.household.views import bills, home

customer_pages = [
    path("", home.home, name="household-home"),
    path("faktury/<int:pk>/", bills.bill, name="household-bill"),
    path("faktury/<int:pk>/pdf/", bills.bill_pdf, name="household-bill-pdf"),
]

urlpatterns = [
    path("", home.start, name="household-start"),
    path("klient/<str:customer>/", include(customer_pages)),
]
