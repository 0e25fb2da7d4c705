import sys

from fairness_core.cli import main

sys.exit(main())
