from django.urls import path

from portal.errands.move_in import api, office, public, seller

portal = [
    path("wprowadzam-sie/", public.apply, name="move-in"),
    path("wprowadzam-sie/wyslano/", public.sent, name="move-in-sent"),
    path("wprowadzam-sie/zaproszenie/<slug:token>/", public.invited, name="move-in-invited"),
    path("wprowadzam-sie/potwierdz/<token>/", public.confirm, name="move-in-confirm"),
    path("klient/<customer>/sprawy/<int:pk>/zaproszenie/", seller.invite, name="move-in-invite"),
]

endpoints = [
    path("move-in/", api.MoveIn.as_view(), name="api-move-in"),
    path("move-in/<slug:token>/", api.InvitedMoveIn.as_view(), name="api-move-in-invited"),
]

back_office = [
    path("wprowadzenia/", office.queue, name="move-in-queue"),
    path("wprowadzenia/<int:pk>/", office.application_page, name="move-in-application"),
    path("wprowadzenia/<int:pk>/zdjecie/", office.photo, name="move-in-photo"),
]
