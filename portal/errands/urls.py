from django.urls import include, path

from portal.errands.views import customer

_errands = [
    path("", customer.errand_list, name="errands-list"),
    path("<int:pk>/", customer.errand_list, name="errands-of-contract"),
    path("<int:pk>/<slug:name>/", customer.new, name="errands-new"),
]

urlpatterns = [
    path("klient/<customer>/zalatw/", include(_errands)),
]
