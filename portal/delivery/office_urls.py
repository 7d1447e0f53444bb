from django.urls import path

from portal.delivery import mail_views, misprints, outbox_views, print_views

urlpatterns = [
    path("poczta/", mail_views.server, name="dispatch-mail-server"),
    path("wysylka/", outbox_views.outbox, name="dispatch-outbox"),
    path("wysylka/<int:pk>/", outbox_views.message, name="dispatch-message"),
    path("wysylka/<int:pk>/pdf/", outbox_views.message_pdf, name="dispatch-message-pdf"),
    path("znaki-nie-do-druku/", misprints.listing, name="dispatch-misprints"),
    path("wydruk/", print_views.print_run, name="dispatch-print"),
    path("wydruk/<int:pk>/", print_views.batch, name="dispatch-batch"),
    path("wydruk/<int:pk>/nadanie/", print_views.mend_posting, name="dispatch-mend-posting"),
    path("wydruk/<int:pk>/pdf/", print_views.batch_pdf, name="dispatch-batch-pdf"),
    path("wydruk/<int:pk>/lista/", print_views.mailing_list, name="dispatch-mailing-list"),
]
