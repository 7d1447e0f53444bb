from django.urls import include, path

from portal.buildings.views import files, grid, invoices, sent, table

pages = [
    path("", table.table, name="buildings-table"),
    path("xlsx/", table.sheet, name="buildings-sheet"),
    path("odczyty/", grid.grid, name="buildings-readings"),
    path("odczyty/plik/", files.upload, name="buildings-readings-file"),
    path("odczyty/plik/zapisz/", files.save, name="buildings-readings-save"),
    path("odczyty/wzor/", files.template, name="buildings-readings-template"),
    path("odczyty/wyslane/", sent.sent, name="buildings-readings-sent"),
    path("faktury/", invoices.invoices, name="buildings-invoices"),
    path("faktury/zip/", invoices.archive, name="buildings-invoices-zip"),
    path("faktury/xlsx/", invoices.sheet, name="buildings-invoices-sheet"),
]

urlpatterns = [path("budynki/", include(pages))]
