from django.urls import include, path

from portal.household.views import bills, details, home, public, readings, tariff, use

customer_pages = [
    path("", home.home, name="household-home"),
    path("alerty/<int:pk>/ukryj/", home.dismiss_alert, name="household-dismiss-alert"),
    path("faktury/", bills.bills, name="household-bills"),
    path("faktury/<int:pk>/", bills.bill, name="household-bill"),
    path("faktury/<int:pk>/pdf/", bills.bill_pdf, name="household-bill-pdf"),
    path("faktury/rok/<int:year>/zip/", bills.year_zip, name="household-year-zip"),
    path("faktury/rok/<int:year>/xlsx/", bills.year_sheet, name="household-year-sheet"),
    path("odczyty/", readings.choose, name="household-readings"),
    path("odczyty/<int:pk>/", readings.readings, name="household-contract-readings"),
    path("odczyty/<int:pk>/<int:reading>/", readings.reading, name="household-reading"),
    path("odczyty/<int:pk>/<int:reading>/zdjecie/", readings.photo, name="household-photo"),
    path("zuzycie/", use.choose, name="household-use"),
    path("zuzycie/<int:pk>/", use.use, name="household-contract-use"),
    path("zuzycie/<int:pk>/csv/", use.use_csv, name="household-use-csv"),
    path("taryfa/", tariff.choose, name="household-tariff"),
    path("taryfa/<int:pk>/", tariff.tariff, name="household-contract-tariff"),
    path("taryfa/<int:pk>/forma-faktury/", tariff.delivery, name="household-delivery"),
    path("dane/", details.details, name="household-details"),
    path("dane/pobierz/", details.personal_data, name="household-personal-data"),
]

urlpatterns = [
    path("", home.start, name="household-start"),
    path("odbiorcy/", home.customers, name="household-customers"),
    path("logo/", public.logo, name="household-logo"),
    path("cennik/", public.prices, name="household-prices"),
    path("cennik/<int:pk>/", public.prices, name="household-area-prices"),
    path("deklaracja-dostepnosci/", public.accessibility, name="household-accessibility"),
    path("klient/<str:customer>/", include(customer_pages)),
]
