#pragma once

#include <algorithm>
#include <cassert>
#include <complex>
#include <cstddef>
#include <mutex>
#include <span>
#include <type_traits>
#include <vector>

// The low-level interface of xtensor-blas: it works in place on our memory, and parses in a third of the time of
// xlinalg.
// clang-format off
#include <xtensor-blas/xblas_config.hpp>
#include <xflens/cxxblas/cxxblas.cxx>      // NOLINT(bugprone-suspicious-include)
#include <xflens/cxxlapack/interface/potrf.tcc>
#include <xflens/cxxlapack/interface/potri.tcc>
#include <xflens/cxxlapack/interface/syev.tcc>
// clang-format on

#include "gpav/core/error.hpp"

// Weak, so that another BLAS links too.
extern "C" {
__attribute__((weak)) int openblas_get_num_threads();
__attribute__((weak)) void openblas_set_num_threads(int);
}

namespace gpav::detail {

/// Keeps OpenBLAS on the calling thread while it lives, and then gives the host its setting back.
/// That setting belongs to the whole process, so of several at a time only the last gives it back. Results would else
/// depend on when another stepper is done.
class SerialBlas {
 public:
  SerialBlas() {
    Holders& all = holders();
    const std::lock_guard lock(all.mutex);
    if (all.count++ > 0) return;
    all.host_threads = openblas_get_num_threads != nullptr ? openblas_get_num_threads() : 1;
    if (all.host_threads > 1) openblas_set_num_threads(1);
  }
  ~SerialBlas() {
    Holders& all = holders();
    const std::lock_guard lock(all.mutex);
    if (--all.count == 0 && all.host_threads > 1) openblas_set_num_threads(all.host_threads);
  }
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  struct Holders {
    std::mutex mutex;
    std::size_t count = 0;
    int host_threads = 1;
  };

  static Holders& holders() {
    static Holders all;
    return all;
  }
};

inline xt::blas_index_t blas(std::size_t size) { return static_cast<xt::blas_index_t>(size); }

/// Eliminates the first block of the symmetric matrix [A B; B' C], of sizes `own` and `rest`. `panel` holds [A B] and
/// `schur` holds C, both by columns, with the upper triangles of A and C set. They become the rows [U V] of the
/// Cholesky factor, and C - V' V. Returns false unless A is positive definite.
inline bool eliminate(std::size_t own, std::size_t rest, double* panel, double* schur) {
  using namespace cxxblas;
  if (own == 0) return true;
  if (cxxlapack::potrf('U', blas(own), panel, blas(own)) != 0) return false;
  if (rest == 0) return true;
  double* coupling = panel + own * own;
  trsm(ColMajor, Left, Upper, Trans, NonUnit, blas(own), blas(rest), 1.0, panel, blas(own), coupling, blas(own));
  syrk(ColMajor, Upper, Trans, blas(rest), blas(own), -1.0, coupling, blas(own), 1.0, schur, blas(rest));
  return true;
}

/// Turns the Cholesky factor U of a matrix into the upper triangle of its inverse.
inline void invert_factored(std::size_t size, double* factor) { cxxlapack::potri('U', blas(size), factor, blas(size)); }

/// Inverts a symmetric matrix, of which the upper triangle is set. Returns false unless it is positive definite.
inline bool invert(std::size_t size, double* matrix) {
  if (size == 0) return true;
  const SerialBlas serial;
  if (!eliminate(size, 0, matrix, nullptr)) return false;
  invert_factored(size, matrix);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < j; ++i) matrix[i * size + j] = matrix[j * size + i];
  }
  return true;
}

/// Replaces a symmetric matrix by its eigenvectors, one after the other, and returns the eigenvalues.
inline std::vector<double> diagonalize(std::size_t size, std::span<double> matrix) {
  const SerialBlas serial;
  const auto n = blas(size);
  std::vector<double> values(size);
  std::vector<double> work(3 * size);
  if (cxxlapack::syev('V', 'U', n, matrix.data(), n, values.data(), work.data(), 3 * n) != 0) {
    throw SolverError("LAPACK could not diagonalize a symmetric matrix");
  }
  return values;
}

}  // namespace gpav::detail
