// M4RI's reduced echelon form, behind the interface that peers.py describes.
#include <m4ri/m4ri.h>

#include <cstdint>

struct Peer {
    mzd_t *given, *work;
    int routine;
};

extern "C" {

const char *peer_routine(int routine) {
    static const char *names[] = {"mzd_echelonize_m4ri", "mzd_echelonize_pluq", "mzd_echelonize",
                                  nullptr};
    return names[routine];
}

void *peer_new(int64_t, int64_t, int64_t m, int64_t n, const uint8_t *entries, int routine) {
    auto *peer = new Peer{mzd_init(m, n), mzd_init(m, n), routine};
    for (int64_t i = 0; i < m; i++)
        for (int64_t j = 0; j < n; j++) mzd_write_bit(peer->given, i, j, *entries++);
    return peer;
}

void peer_reset(Peer *peer) { mzd_copy(peer->work, peer->given); }

void peer_run(Peer *peer) {
    if (peer->routine == 0) mzd_echelonize_m4ri(peer->work, 1, 0);
    if (peer->routine == 1) mzd_echelonize_pluq(peer->work, 1);
    if (peer->routine == 2) mzd_echelonize(peer->work, 1);
}

void peer_read(Peer *peer, uint8_t *entries) {
    for (rci_t i = 0; i < peer->work->nrows; i++)
        for (rci_t j = 0; j < peer->work->ncols; j++) *entries++ = mzd_read_bit(peer->work, i, j);
}

void peer_free(Peer *peer) {
    mzd_free(peer->given);
    mzd_free(peer->work);
    delete peer;
}
}
