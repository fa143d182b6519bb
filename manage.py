#!/usr/bin/env python
from meetpoint.cli import main

if __name__ == "__main__":
    main()
