"""The books: invoices and the entries behind every balance."""
