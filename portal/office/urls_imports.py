from django.urls import URLPattern, path

from portal.office.views import imports

urlpatterns: list[URLPattern] = [
    path("import/historia/lista/", imports.history, name="office-past-imports"),
    path("import/historia/<int:pk>/wycofanie/", imports.undo, name="office-undo-import"),
]
