from django.urls import path

from portal.accounts import office

urlpatterns = [
    path("e-bok/<int:pk>/kod/", office.new_code, name="accounts-new-code"),
    path("e-bok/dostep/<int:pk>/odbierz/", office.withdraw, name="accounts-office-withdraw"),
]
