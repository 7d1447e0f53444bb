from rest_framework.routers import SimpleRouter

from portal.payments import api

router = SimpleRouter()
router.register("account-entries", api.AccountEntries, "money-api-entry")
router.register("payment-states", api.PaymentStates, "money-api-state")

urlpatterns = router.urls
