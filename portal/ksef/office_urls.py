from django.urls import path

from portal.ksef import connection, downloads, views

urlpatterns = [
    path("e-faktury/", views.overview, name="efaktura-overview"),
    path("e-faktury/polaczenie/", connection.page, name="efaktura-connection"),
    path("e-faktury/po-odtworzeniu/", views.after_restore, name="efaktura-strays"),
    path("e-faktury/wykonaj/", views.act, name="efaktura-act"),
    path("e-faktury/paczki/<int:pk>/ponow/", views.give_up, name="efaktura-give-up"),
    path("e-faktury/<int:pk>/wyslij/", views.send, name="efaktura-send"),
    path("e-faktury/<int:pk>/wycofaj/", views.withdraw, name="efaktura-withdraw"),
    path("e-faktury/<int:pk>/xml/", downloads.office_xml, name="efaktura-xml"),
    path("e-faktury/<int:pk>/upo/", downloads.office_receipt, name="efaktura-receipt"),
]
