"""The ledger's wording, for the templates of pages, e-mails and PDFs."""

from django import template

from billing.ledger import wording

register = template.Library()
register.filter("owed_title", wording.title)
register.filter("part_rows", wording.part_rows)
register.filter("sum_rows", wording.sum_rows)
register.filter("owed_dates", wording.due_dates)
register.filter("document_name", wording.document_name)
