"""What a bill shows, as blocks that both the PDF and the admin draw."""
