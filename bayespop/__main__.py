from bayespop.cli import main

raise SystemExit(main())
