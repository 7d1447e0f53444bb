from tests.access.table import ANYONE, NOBODY, STAFF, Route


def routes(world):
    return [
        Route("privacy-notice", ANYONE),
        # Staff are told why not. The others are asked for their password again.
        Route("privacy-close-login", STAFF),
        Route("privacy-review", STAFF),
        Route("privacy-log", STAFF),
        Route("privacy-closures", STAFF),
        Route("privacy-office-close-login", STAFF, post={"clerk"}),
        Route("privacy-anonymise", NOBODY),
        Route("privacy-delete-files", NOBODY),
        Route("privacy-hold-back", NOBODY, {"pk": world.customer.pk}),
        Route("privacy-settings", NOBODY),
    ]
