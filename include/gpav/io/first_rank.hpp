#pragma once

#include <concepts>

#include "gpav/core/communicator.hpp"

namespace gpav::detail {

/// Collective. Runs `work` on rank 0. If it throws, every rank throws.
template <std::invocable Work>
void on_first_rank(const Communicator& communicator, const Work& work) {
  collectively(communicator, [&] {
    if (communicator.rank() == 0) work();
  });
}

}  // namespace gpav::detail
