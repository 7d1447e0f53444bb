from django.urls import path

from portal.upkeep.health import healthz

urlpatterns = [path("healthz", healthz, name="healthz")]
