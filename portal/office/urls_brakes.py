from django.urls import path

from portal.office.views import holds, lists, reading_tasks

urlpatterns = [
    path("wstrzymane/zwolnienie/", holds.release_many, name="office-release-many"),
    path("umowy/<int:pk>/zwolnienie-zuzycia/", holds.release, name="office-release-use"),
    path("odczyty/potwierdzone/", holds.confirmed, name="office-confirmed"),
    path("odczyty/potwierdzone/<int:pk>/", holds.unconfirm, name="office-unconfirm"),
    path("odczyty/<int:pk>/potwierdzenie/", reading_tasks.confirm_reading, name="office-confirm"),
    path("odczyty/<int:pk>/przywrocenie/", reading_tasks.restore_reading, name="office-restore"),
    path("zerowe-zuzycie/", lists.zero_use, name="office-zero-use"),
    path("zerowe-zuzycie/<int:pk>/", reading_tasks.mark_empty, name="office-empty"),
]
