#include <gpav/gpav.hpp>
#include <numeric>

#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"
#include "support/orders.hpp"

namespace helmholtz_test {

using namespace gpav;

TEST_CASE("The Helmholtz operator is symmetric and positive, and knows its diagonal") {
  const Space<3> space(test::turned(test::wavy_box<3>(2), 5), test::order<3>(3));
  const Helmholtz<3> matrix(space, {.coefficients = {.shift = 2, .robin = 3}, .robin = {"y_max"}});
  const Field x = test::random_field(space, 2, 1);
  Field y = space.field(2);
  matrix.apply(x, y);
  const auto product = [&](std::size_t a, std::size_t b) {
    return std::inner_product(x[a], x[a] + space.size(), y[b], 0.0);
  };
  CHECK(product(0, 1) == Approx(product(1, 0)).epsilon(1e-12));
  CHECK(product(0, 0) > 0);
  for (std::size_t node = 0; node < space.size(); node += 17) {
    Field unit = space.field(2);
    unit[0][node] = 1;
    matrix.apply(unit, y);
    CHECK(y[0][node] * matrix.inverse_diagonal()[node] == Approx(1).epsilon(1e-12));
  }
}

TEST_CASE("The curl of a rigid rotation is twice its angular velocity") {
  const Space<3> space(test::turned(test::wavy_box<3>(2), 5), test::order<3>(3));
  const Vec<3> spin{1, -2, 3};
  const Field velocity = space.interpolate([&](const Vec<3>& x) { return cross(spin, x); });
  CHECK(error_norms(space, curl(space, velocity), [&](const Vec<3>&) { return 2 * spin; }).max < 1e-11);
}

}  // namespace helmholtz_test
