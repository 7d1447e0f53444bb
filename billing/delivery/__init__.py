"""PDFs, e-mail and print batches."""
