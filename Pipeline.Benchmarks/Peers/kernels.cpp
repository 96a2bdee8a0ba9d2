// The peers' kernels, each in its best honest form: fixed sizes, no allocation, one thread.
// Snapshots are interleaved, which is how Eigen and BLAS users hold them.
#include <Eigen/Dense>
#include <cblas.h>
#include <complex>

using Complex = std::complex<double>;

// One LU solve per snapshot, as the paper sets the method out. N is odd, so the system is square.
template <int N>
static void forward(const Complex* x, int count, const Complex* steering, Complex* y) {
    constexpr int K = N / 2 + 1;
    using Vector = Eigen::Matrix<Complex, K, 1>;
    const Complex back = std::conj(steering[1]);
    Eigen::Matrix<Complex, K, K> system;
    system.row(0) = Eigen::Map<const Vector>(steering);
    for (int n = 0; n < count; n++, x += N) {
        Eigen::Map<const Eigen::Matrix<Complex, N, 1>> snapshot(x);
        const Eigen::Matrix<Complex, N - 1, 1> d = snapshot.template head<N - 1>() - back * snapshot.template tail<N - 1>();
        for (int r = 1; r < K; r++) system.row(r) = d.template segment<K>(r - 1);
        const Vector w = system.partialPivLu().solve(Vector::Unit(0));
        y[n] = w.cwiseProduct(snapshot.template head<K>()).sum();
    }
}

// The implicit Applebaum step, with loop gain 10, reference power 1 and a time constant of 10000.
template <int N>
static void applebaum(const Complex* x, int count, const Complex* steering, Complex* y) {
    using Vector = Eigen::Matrix<Complex, N, 1>;
    const double h = 1e-4, alpha = 1 / (1 + h), c = 10 * h * alpha;
    const Vector a = Eigen::Map<const Vector>(steering), pull = a.conjugate() * (11 * h * alpha);
    Vector w = a.conjugate();
    for (int n = 0; n < count; n++, x += N) {
        Eigen::Map<const Vector> snapshot(x);
        y[n] = w.cwiseProduct(snapshot).sum() / w.cwiseProduct(a).sum();
        w = alpha * w + pull;
        w -= snapshot.conjugate() * (w.cwiseProduct(snapshot).sum() * (c / (1 + c * snapshot.squaredNorm())));
    }
}

static const std::complex<float> one = 1, zero = 0;

extern "C" {
void peer_forward(int elements, const Complex* x, int count, const Complex* steering, Complex* y) {
    (elements == 7 ? forward<7> : elements == 15 ? forward<15> : forward<31>)(x, count, steering, y);
}

void peer_applebaum(int elements, const Complex* x, int count, const Complex* steering, Complex* y) {
    (elements == 8 ? applebaum<8> : elements == 16 ? applebaum<16> : applebaum<64>)(x, count, steering, y);
}

const char* peer_blas_start() {
    openblas_set_num_threads(1);
    return openblas_get_corename();
}

// With by_channel, x and y hold one channel after another; otherwise one snapshot after another.
void peer_decouple(int elements, const void* x, int count, const void* matrix, void* y, int by_channel) {
    if (by_channel)
        cblas_cgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, elements, count, elements, &one, matrix, elements, x, count, &zero, y, count);
    else
        cblas_cgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, elements, elements, &one, x, elements, matrix, elements, &zero, y, elements);
}

void peer_covariance(int elements, const void* x, int count, const void*, void* sum, int by_channel) {
    if (by_channel)
        cblas_cherk(CblasColMajor, CblasLower, CblasConjTrans, elements, count, 1, x, count, 0, sum, elements);
    else
        cblas_cherk(CblasRowMajor, CblasLower, CblasConjTrans, elements, count, 1, x, elements, 0, sum, elements);
}

void peer_weigh(int elements, const void* x, int count, const void* weights, void* y, int by_channel) {
    cblas_cgemv(by_channel ? CblasColMajor : CblasRowMajor, CblasNoTrans, count, elements, &one, x, by_channel ? count : elements,
                weights, 1, &zero, y, 1);
}
}
