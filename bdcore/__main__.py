from bdcore.cli._main import main

raise SystemExit(main())
