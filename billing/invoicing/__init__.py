"""Runs, holds, numbering, invoices and corrections."""
