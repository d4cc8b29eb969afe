#include "ctl.h"

#include <math.h>
#include <string.h>

#include "real.c"
#include "tables.h"
#include "vec.c"
#include "qp.c"
#include "box.c"
#include "hinge.c"
#include "limits.c"
#include "policy.c"
#include "invariant.c"
#if CTL_EXACT
#include "exact.c"
#endif
#if CTL_GUARDED
#include "guard.c"
#else
#include "unguarded.c"
#endif
#include "memory.c"
#include "observer.c"
#include "rule.c"
#if CTL_MODES
#include "drift.c"
#endif
#include "target.c"
#include "inputs.c"
#include "calls.c"
