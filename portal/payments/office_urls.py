from django.urls import path

from portal.payments.views import accounts, debts, payments, reports

urlpatterns = [
    path("wplaty/", payments.payment_list, name="money-payments"),
    path("wplaty/do-wyjasnienia/", payments.queue, name="money-queue"),
    path("wplaty/kasa/", payments.cash, name="money-cash"),
    path("wplaty/<int:pk>/", payments.payment, name="money-payment"),
    path("rozrachunki/<int:pk>/", accounts.account, name="money-account"),
    path("zwroty/", accounts.refund_list, name="money-refunds"),
    path("zwroty/<int:pk>/", accounts.refund_request, name="money-refund-request"),
    path("upomnienia/", debts.letter_list, name="money-letters"),
    path("upomnienia/<int:pk>/pdf/", debts.letter_pdf, name="money-letter-pdf"),
    path("odciecia/", debts.cut_off_list, name="money-cut-offs"),
    path("odciecia/<int:pk>/", debts.cut_off, name="money-cut-off"),
    path("wiekowanie/", reports.aged_debts, name="money-aged-debts"),
    path("dziennik-ksiegowy/", reports.journal_export, name="money-journal"),
]
