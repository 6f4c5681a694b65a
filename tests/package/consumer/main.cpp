// Two units include the whole library, so the link fails if a header defines something that is not inline.

#include <cmath>
#include <gpav/gpav.hpp>

#include "channel.hpp"

int main() {
  const auto mesh = gpav::box_mesh<2>({.lower = {0, 0}, .upper = {4, 1}, .cells = {4, 2}});
  return std::abs(gpav::measure(mesh, "y_min") - 4) < 1e-12 && channel_is_right(mesh) ? 0 : 1;
}
