"""One file for each command, named as it is typed. A command reads its arguments, calls the domain, and prints."""
