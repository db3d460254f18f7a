cdef int chosen_level() except -1
