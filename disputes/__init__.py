"""Claims against bills, their evidence and decisions, and audits of factors."""
