from django.urls import include, path

from portal.errands import certificates
from portal.errands.move_in import routes as move_in
from portal.errands.views import customer

_errands = [
    path("", customer.errand_list, name="errands-list"),
    path("zaswiadczenie/", certificates.no_arrears, name="errands-no-arrears"),
    path("zaswiadczenie/pdf/", certificates.no_arrears_pdf, name="errands-no-arrears-pdf"),
    path("<int:pk>/warunki/pdf/", certificates.terms_pdf, name="errands-terms-pdf"),
    path("<int:pk>/", customer.errand_list, name="errands-of-contract"),
    path("<int:pk>/<slug:name>/", customer.new, name="errands-new"),
]

urlpatterns = [
    path("klient/<customer>/zalatw/", include(_errands)),
    *move_in.portal,
]
