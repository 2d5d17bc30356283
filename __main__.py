"""python -m euref89"""

from .plugin.cli.main import main

raise SystemExit(main())
