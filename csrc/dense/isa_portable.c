/* The kernels in the compiler's generic vectors, for any processor. */
#define VECTOR 16
#include "dense/kernels.h"

const bd_dense_isa bd_dense_portable = {plan, pack, pack_sparse, small_rank};
