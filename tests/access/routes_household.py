from tests.access.table import ANYONE, HOUSEHOLD, Route


def routes(world):
    customer = {"customer": world.customer.number}
    invoice = customer | {"pk": world.invoice.pk}
    return [
        Route("household-start", ANYONE),
        Route("household-home", HOUSEHOLD, customer),
        Route("household-bill", HOUSEHOLD, invoice),
    ]
