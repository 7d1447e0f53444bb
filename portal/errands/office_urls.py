from django.urls import path

from portal.errands import certificates
from portal.errands.move_in import routes as move_in
from portal.errands.views import office

urlpatterns = [
    path("sprawy/<int:pk>/wniosek/", office.errand_page, name="errands-office-errand"),
    path(
        "odbiorcy/<int:pk>/zaswiadczenie/",
        certificates.office_no_arrears,
        name="errands-office-no-arrears",
    ),
    path("umowy/<int:pk>/warunki/pdf/", certificates.office_terms, name="errands-office-terms"),
    *move_in.back_office,
]
