"""Bank statements: their credits and returned items become proposed payments, for a clerk to confirm."""
