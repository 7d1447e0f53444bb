"""Which roles may change what on the office's own pages. All staff may read them."""

from billing.common.roles import Role

# Customers, contracts, their terms and their groups.
CONTRACTS = (Role.CLERK,)
# Meters, readings, holds and corrections: whatever stands between a contract and its bill.
UPKEEP = (Role.CLERK, Role.BILLING)
RUNS = (Role.BILLING,)
DRY_RUNS = (Role.BILLING, Role.TARIFFS)
UTILITY = (Role.BILLING,)
