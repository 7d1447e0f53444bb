from tests.access.table import HOLDER, Route

ISSUERS = {"clerk", "billing"}


def routes(world):
    number, contract = world.customer.number, {"pk": world.contract.pk}
    return [
        Route("errands-no-arrears", HOLDER, {"customer": number}),
        Route("errands-no-arrears-pdf", HOLDER, {"customer": number}),
        Route("errands-terms-pdf", HOLDER, {"customer": number} | contract),
        Route("errands-api-no-arrears", HOLDER, {"number": number}),
        Route("errands-api-terms", HOLDER, contract),
        Route("errands-office-no-arrears", ISSUERS, {"pk": world.customer.pk}),
        Route("errands-office-terms", ISSUERS, contract),
    ]
