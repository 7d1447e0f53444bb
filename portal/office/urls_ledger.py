from django.urls import path

from portal.office.views.opening_balance import opening_balance

urlpatterns = [
    path("umowy/<int:pk>/saldo-poczatkowe/", opening_balance, name="office-opening-balance"),
]
