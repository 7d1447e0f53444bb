from django.urls import path

from portal.errands.views import office

urlpatterns = [
    path("sprawy/<int:pk>/wniosek/", office.errand_page, name="errands-office-errand"),
]
