"""``python -m brit`` is the ``brit`` command."""

from brit.cli import main

raise SystemExit(main())
