from gaitmon_sim.main import main

raise SystemExit(main())
