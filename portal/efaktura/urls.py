from django.urls import path

from portal.efaktura import downloads

urlpatterns = [
    path(
        "klient/<customer>/faktury/<int:pk>/xml/", downloads.customer_xml, name="efaktura-bill-xml"
    ),
]
