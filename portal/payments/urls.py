from django.urls import path

from portal.payments.views import customer

urlpatterns = [
    path("klient/<customer>/platnosci/", customer.statement, name="money-statement"),
    path("klient/<customer>/platnosci/zwrot/", customer.refund, name="money-refund"),
    path("klient/<customer>/platnosci/pisma/<int:pk>/", customer.letter_pdf, name="money-letter"),
]
