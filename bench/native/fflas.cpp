// FFLAS-FFPACK's reduced echelon form, behind the interface that peers.py describes.
#include <fflas-ffpack/ffpack/ffpack.h>
#include <givaro/modular-balanced.h>
#include <givaro/modular.h>

#include <cstdint>
#include <vector>

namespace {

struct Peer {
    virtual ~Peer() = default;
    virtual void reset() = 0;
    virtual void run() = 0;
    virtual void read(int64_t *entries) = 0;
};

template <class Field> struct Over : Peer {
    Field field;
    size_t m, n, rank = 0;
    FFPACK::FFPACK_LU_TAG method;
    std::vector<typename Field::Element> given;
    typename Field::Element_ptr work;
    std::vector<size_t> rows, columns;

    Over(int64_t p, size_t m, size_t n, const int64_t *entries, FFPACK::FFPACK_LU_TAG method)
        : field(p), m(m), n(n), method(method), given(m * n), work(FFLAS::fflas_new(field, m, n)),
          rows(m), columns(n) {
        for (size_t t = 0; t < m * n; t++) field.init(given[t], entries[t]);
    }
    ~Over() override { FFLAS::fflas_delete(work); }
    void reset() override { std::copy(given.begin(), given.end(), work); }
    void run() override {
        rank = FFPACK::ReducedRowEchelonForm(field, m, n, work, n, rows.data(), columns.data(),
                                             false, method);
    }
    // Expanding the compact result is not counted in the peer's time.
    void read(int64_t *entries) override {
        std::vector<typename Field::Element> form(m * n);
        FFPACK::getReducedEchelonForm(field, FFLAS::FflasUpper, m, n, rank, columns.data(), work, n,
                                      form.data(), n, false, method);
        int64_t p = field.characteristic();
        for (size_t t = 0; t < m * n; t++) entries[t] = (int64_t(form[t]) + p) % p;
    }
};

} // namespace

extern "C" {

const char *peer_routine(int routine) {
    static const char *names[] = {"slab recursive", "tile recursive", nullptr};
    return names[routine];
}

void *peer_new(int64_t p, int64_t, int64_t m, int64_t n, const int64_t *entries, int routine) {
    auto method = routine ? FFPACK::FfpackTileRecursive : FFPACK::FfpackSlabRecursive;
    if (p < 512) return new Over<Givaro::ModularBalanced<float>>(p, m, n, entries, method);
    return new Over<Givaro::ModularBalanced<double>>(p, m, n, entries, method);
}

void peer_reset(Peer *peer) { peer->reset(); }
void peer_run(Peer *peer) { peer->run(); }
void peer_read(Peer *peer, int64_t *entries) { peer->read(entries); }
void peer_free(Peer *peer) { delete peer; }
}
