#include "ctl.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "real.c"
#include "tables.h"
#include "vec/vec.c"
#include "qp/dense.c"
#include "qp/box.c"
#include "hinge/solver.c"
#include "lq/limits.c"
#include "policy/policy.c"
#include "lq/invariant.c"
#if CTL_EXACT
#include "mpc/solver.c"
#endif
#if CTL_GUARDED
#include "margin/margin.c"
#include "guard/guard.c"
#endif
#include "guard/unguarded.c"
#include "track/tracker.c"
#if CTL_AHEAD
#include "track/ahead.c"
#endif
#include "tracking.c"
#include "controller.c"
#if CTL_IS_POINT
#include "schedule_point.c"
#endif
