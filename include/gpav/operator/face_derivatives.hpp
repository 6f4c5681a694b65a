#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "gpav/space/space.hpp"

namespace gpav::detail {

/// The batches of faces that hold a range of face points.
template <std::size_t Dim>
Range face_batches(const Faces<Dim>& faces, Range points) {
  if (points.size() == 0) return {};
  return {points.begin / faces.points_per_face() / lanes, batches_for(points.end / faces.points_per_face())};
}

/// Calls `work(point, k, lane)` for those points of a batch of faces that are in `points`.
template <std::size_t Dim, std::invocable<std::size_t, std::size_t, std::size_t> Work>
void for_face_points(const Faces<Dim>& faces, std::size_t batch, Range points, const Work& work) {
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const std::size_t first = (batch * lanes + lane) * faces.points_per_face();
    if (first < points.begin || first >= points.end) continue;
    for (std::size_t k = 0; k < faces.points_per_face(); ++k) work(first + k, k, lane);
  }
}

/// Sets `gradients[point]` to the gradient of a vector field, for a range of whole faces.
template <std::size_t Dim>
void face_gradients(const Space<Dim>& space, ConstColumns field, Range points, std::span<Mat<Dim>> gradients) {
  const Faces<Dim>& faces = space.grid()->faces();
  const std::size_t count = faces.points_per_face();
  const Range batches = face_batches(faces, points);
  if (batches.size() == 0) return;
  space.grid()->for_shares(batches.size(), [&](Range part, Batch* work) {
    for (std::size_t batch = batches.begin + part.begin; batch < batches.begin + part.end; ++batch) {
      for (std::size_t c = 0; c < Dim; ++c)
        space.kernels().face_gradient(faces.layers(batch), field[c], work + c * Dim * count);
      for_face_points(faces, batch, points, [&](std::size_t point, std::size_t k, std::size_t lane) {
        const Mat<Dim>& frame = faces.points()[point].frame;
        for (std::size_t c = 0; c < Dim; ++c) {
          Vec<Dim> sum;
          for (std::size_t r = 0; r < Dim; ++r) sum += lanes_of(work[(c * Dim + r) * count + k])[lane] * frame[r];
          gradients[point][c] = sum;
        }
      });
    }
  });
}

/// Sets `result[point]` to the integral over its face of `tangent` . grad(q), where q is the point's basis function
/// and `tangent(point)` is a vector in the face.
template <std::size_t Dim, std::invocable<std::size_t> Tangent>
void face_divergence(const Space<Dim>& space, const Tangent& tangent, std::span<double> result) {
  const Faces<Dim>& faces = space.grid()->faces();
  const std::size_t count = faces.points_per_face();
  const Range points{0, faces.points().size()};
  space.grid()->for_shares(face_batches(faces, points).size(), [&](Range part, Batch* work) {
    Batch* fluxes = work + count;
    for (std::size_t batch = part.begin; batch < part.end; ++batch) {
      std::fill_n(fluxes, (Dim - 1) * count, Batch(0.0));
      for_face_points(faces, batch, points, [&](std::size_t point, std::size_t k, std::size_t lane) {
        const FacePoint<Dim>& here = faces.points()[point];
        const Vec<Dim> value = here.area * tangent(point);
        for (std::size_t r = 0; r + 1 < Dim; ++r) lanes_of(fluxes[r * count + k])[lane] = dot(here.frame[r], value);
      });
      space.kernels().face_gradient_transposed(fluxes, work);
      for_face_points(faces, batch, points, [&](std::size_t point, std::size_t k, std::size_t lane) {
        result[point] = lanes_of(work[k])[lane];
      });
    }
  });
}

}  // namespace gpav::detail
