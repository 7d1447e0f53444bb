from django.urls import include, path

from portal.privacy import office_views as views

pages = [
    path("", views.review, name="privacy-review"),
    path("anonimizacja/", views.anonymise, name="privacy-anonymise"),
    path("pliki/", views.delete_files, name="privacy-delete-files"),
    path("wstrzymaj/<int:pk>/", views.hold_back, name="privacy-hold-back"),
    path("dziennik/", views.log, name="privacy-log"),
    path("konta/", views.closures, name="privacy-closures"),
    path("konta/zamknij/", views.close_login, name="privacy-office-close-login"),
    path("ustawienia/", views.settings, name="privacy-settings"),
]

urlpatterns = [path("dane-osobowe/", include(pages))]
