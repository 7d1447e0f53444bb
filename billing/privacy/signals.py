from django.dispatch import Signal

# Sent with `customer`, their e-mail `addresses` and who it is done `by`, first thing in the
# transaction that anonymises them. The site closes their logins, and answers with `Logins`.
anonymising = Signal()
# Sent with `subject` and `done` (a `tables.Erased`) once their tables are erased, in the same
# transaction. The site clears its log of those rows.
anonymised = Signal()
