import sys

from pointlab.cli import main

sys.exit(main())
