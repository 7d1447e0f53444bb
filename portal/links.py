"""The route of each page that billing's messages and documents link to."""

from django.urls import reverse

from billing.common.links import Page

ROUTES = {
    Page.INVOICE: "household-bill",
    Page.PAYMENTS: "money-statement",
    Page.USE: "household-contract-use",
    Page.CASE: "cases-detail",
    Page.ERRAND: "errands-new",
    Page.SAMPLES: "laboratory-results",
    Page.MOVE_IN: "move-in-invited",
    Page.MOVE_IN_CONFIRMATION: "move-in-confirm",
    Page.OFFICE_CASE: "cases-office-case",
    Page.OFFICE_CASES: "cases-office-queue",
    Page.OFFICE_KSEF: "efaktura-overview",
    Page.OFFICE_RUN: "office-run",
    Page.OFFICE_UNDELIVERED: "dispatch-outbox?widok=niedoreczone",
}


def path_of(page: Page, *arguments: object) -> str:
    route, mark, query = ROUTES[page].partition("?")
    return reverse(route, args=arguments) + mark + query
