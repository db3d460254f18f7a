/* Change a minor's basis so that its reduced form has fewer entries. */
#ifndef BD_HIDDEN_SPARSIFY_H
#define BD_HIDDEN_SPARSIFY_H

#include "hidden/minor.h"

/* Make `kicks` pivots at any price, then pivot wherever that adds no entries. Stop once `patience`
 * work has passed with no real gain. A failure leaves the minor as it was. */
bd_status bd_hidden_sparsify(bd_work *work, bd_hidden_minor *minor, int kicks, int64_t patience);

#endif
