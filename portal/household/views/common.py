from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django_stubs_ext import StrOrPromise

from billing.contracts.models import Customer
from billing.contracts.queries import contracts_of, matching
from portal.accounts.access import View, customer_view
from portal.household.forms import SearchForm
from portal.ui.paging import phone_page_of


def contract_chooser(title: StrOrPromise, url_name: str, all_at_once: str = "") -> View:
    """A view that lists contracts as links to `url_name`, or redirects if there is only one.

    `all_at_once` is the route at which a manager does the same for all of them.
    """

    @customer_view
    def choose(request: HttpRequest, customer: Customer) -> HttpResponse:
        contracts, form = contracts_of(customer), SearchForm(request.GET)
        first_two = list(contracts[:2])
        if len(first_two) == 1:
            return redirect(url_name, customer.number, first_two[0].pk)
        page = phone_page_of(request, contracts.filter(matching(form.query, "search_text")))
        context = {"customer": customer, "title": title, "url_name": url_name}
        listed = {"all_at_once": all_at_once, "form": form, "page": page}
        return render(request, "household/contracts.html", context | listed)

    return choose
