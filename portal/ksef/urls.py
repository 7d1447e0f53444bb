from django.urls import path

from portal.ksef import downloads

urlpatterns = [
    path(
        "klient/<customer>/faktury/<int:pk>/xml/", downloads.customer_xml, name="efaktura-bill-xml"
    ),
]
