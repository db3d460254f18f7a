// M4RIE's reduced echelon form, behind the interface that peers.py describes.
#include <m4rie/m4rie.h>

#include <cstdint>

struct Peer {
    gf2e *field;
    mzed_t *given, *work;
    mzd_slice_t *sliced;
    int routine;
};

extern "C" {

const char *peer_routine(int routine) {
    static const char *names[] = {"mzed_echelonize_newton_john", "mzd_slice_echelonize_ple",
                                  "mzed_echelonize", nullptr};
    return names[routine];
}

void *peer_new(int64_t, int64_t modulus, int64_t m, int64_t n, const uint8_t *entries,
               int routine) {
    gf2e *field = gf2e_init(modulus);
    auto *peer = new Peer{field, mzed_init(field, m, n), mzed_init(field, m, n),
                          mzd_slice_init(field, m, n), routine};
    for (int64_t i = 0; i < m; i++)
        for (int64_t j = 0; j < n; j++) mzed_write_elem(peer->given, i, j, *entries++);
    return peer;
}

// The sliced routine is given its own layout, outside its time.
void peer_reset(Peer *peer) {
    mzed_copy(peer->work, peer->given);
    if (peer->routine == 1) mzed_slice(peer->sliced, peer->given);
}

void peer_run(Peer *peer) {
    if (peer->routine == 0) mzed_echelonize_newton_john(peer->work, 1);
    if (peer->routine == 1) mzd_slice_echelonize_ple(peer->sliced, 1);
    if (peer->routine == 2) mzed_echelonize(peer->work, 1);
}

void peer_read(Peer *peer, uint8_t *entries) {
    if (peer->routine == 1) mzed_cling(peer->work, peer->sliced);
    for (rci_t i = 0; i < peer->work->nrows; i++)
        for (rci_t j = 0; j < peer->work->ncols; j++) *entries++ = mzed_read_elem(peer->work, i, j);
}

void peer_free(Peer *peer) {
    mzed_free(peer->given);
    mzed_free(peer->work);
    mzd_slice_free(peer->sliced);
    gf2e_free(peer->field);
    delete peer;
}
}
