#include <cmath>
#include <gpav/basis/gauss_lobatto.hpp>

#include "support/catch.hpp"

namespace gauss_lobatto_test {

using gpav::Gauss;
using gpav::GaussLobatto;

static_assert(GaussLobatto<2>::nodes[0] == -1 && GaussLobatto<2>::nodes[1] == 0);
static_assert(GaussLobatto<2>::derivative[0][0] == -1.5);

template <class Line>
void check_rule(int exact_degree) {
  for (int degree = 0; degree <= exact_degree; ++degree) {
    double sum = 0;
    for (std::size_t i = 0; i < Line::size; ++i) sum += Line::weights[i] * std::pow(Line::nodes[i], degree);
    CHECK(sum == Approx(degree % 2 == 0 ? 2.0 / (degree + 1) : 0).epsilon(0).margin(1e-14));
  }
  const int top = static_cast<int>(Line::size) - 1;
  for (std::size_t i = 0; i < Line::size; ++i) {
    double slope = 0;
    for (std::size_t j = 0; j < Line::size; ++j) slope += Line::derivative[i][j] * std::pow(Line::nodes[j], top);
    CHECK(slope == Approx(top * std::pow(Line::nodes[i], top - 1)).epsilon(0).margin(1e-11));
  }
}

TEST_CASE("Gauss-Lobatto nodes and weights have their closed forms") {
  CHECK(GaussLobatto<4>::nodes[3] == Approx(std::sqrt(3.0 / 7)).epsilon(1e-15));
  CHECK(GaussLobatto<4>::weights[1] == Approx(49.0 / 90).epsilon(1e-15));
}

TEST_CASE("The rules integrate and differentiate polynomials exactly") {
  check_rule<GaussLobatto<2>>(3);
  check_rule<GaussLobatto<7>>(13);
  check_rule<GaussLobatto<20>>(39);
  check_rule<Gauss<4>>(7);
  check_rule<Gauss<31>>(61);
}

}  // namespace gauss_lobatto_test
