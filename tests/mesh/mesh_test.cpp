#include "gpav/mesh/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <string>
#include <vector>

#include "gpav/mesh/box.hpp"
#include "support/catch.hpp"
#include "support/meshes.hpp"
#include "support/refusal.hpp"

namespace mesh_test {

using gpav::MeshData;
using gpav::Vec;
using gpav::test::mentions;

MeshData<2> quads(const std::vector<Vec<2>>& vertices, const std::vector<gpav::CellVertices<2>>& cells) {
  MeshData<2> data{.cells = cells};
  for (const auto& cell : cells) {
    for (const std::size_t vertex : cell) data.points.push_back(vertices.at(vertex));
  }
  return data;
}

template <std::size_t Dim>
std::string why(const MeshData<Dim>& data) {
  return gpav::test::refusal([&] { static_cast<void>(gpav::Mesh<Dim>(data)); });
}

/// A unit square, the vertices of another to its right, and then `more`.
std::vector<Vec<2>> square_and(std::initializer_list<Vec<2>> more) {
  std::vector<Vec<2>> vertices{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}, {2, 1}};
  vertices.insert(vertices.end(), more);
  return vertices;
}

TEST_CASE("a bad cell is refused with its position", "[mesh]") {
  CHECK_THAT(why(quads(square_and({{0.25, 0.25}}), {{0, 1, 2, 6}})),
             mentions("cell 0 is inverted or tangled near (0.25, 0.25)"));
  CHECK_THAT(why(quads(square_and({{0.7, 0.3}}), {{0, 1, 2, 6}})), mentions("180 degrees"));
  CHECK_THAT(why(quads(square_and({}), {{1, 0, 3, 2}})), mentions("inverted"));
  CHECK_THAT(why(quads(square_and({{1 / 1e-200, 1}}), {{0, 1, 2, 6}})), mentions("finite"));
  CHECK_THAT(why(MeshData<2>{}), mentions("no cells"));
  CHECK_THAT(why(MeshData<2>{.cells = {{0, 1, 2, 3}}}), mentions("needs 4 cell points"));
}

TEST_CASE("a fold between the first samples of a cell is found", "[mesh]") {
  // The slope (x - 0.23)^2 - 0.005 is positive at the nodes of order 6, and negative between two of them.
  const auto fold = [](const Vec<2>& x) { return Vec<2>{std::pow(x[0] - 0.23, 3) / 3 - 0.005 * x[0], x[1]}; };
  const gpav::BoxOptions<2> box{.lower = {-1, 0}, .upper = {1, 1}, .cells = {1, 1}, .map = fold, .geometry_order = 3};
  CHECK_THAT(gpav::test::refusal([&] { box_mesh(box); }), mentions("tangled"));
}

TEST_CASE("cells that do not conform are refused", "[mesh]") {
  CHECK(why(quads(square_and({}), {{0, 1, 2, 3}, {1, 4, 3, 5}})) == "no error");
  CHECK_THAT(why(quads(square_and({{1, 0.5}, {2, 0.5}}), {{0, 1, 2, 3}, {1, 4, 6, 7}, {6, 7, 3, 5}})),
             mentions("hanging node"));
  CHECK_THAT(why(quads(square_and({{1, 0}, {1, 1}}), {{0, 1, 2, 3}, {6, 4, 7, 5}})),
             mentions("(1, 0.5) have duplicated nodes"));
  CHECK_THAT(why(quads(square_and({{1, 1}}), {{0, 1, 2, 3}, {1, 4, 6, 5}})), mentions("duplicated nodes"));
  CHECK_THAT(why(quads(square_and({{3, 0}, {3, 1}}), {{0, 1, 2, 3}, {1, 4, 3, 5}, {1, 6, 3, 7}})),
             mentions("3 cells share the face at (1, 0.5)"));
  CHECK_THAT(why(quads(square_and({{0.5, 0.2}, {0.5, 0.8}}), {{0, 1, 2, 3}, {6, 1, 7, 3}})), mentions("same side"));
  CHECK(why(quads(square_and({{1.001, 0}, {1.001, 1}}), {{0, 1, 2, 3}, {6, 4, 7, 5}})) == "no error");
}

TEST_CASE("a hanging node on a curve is found though it leaves a gap", "[mesh]") {
  CHECK_THAT(why(quads(square_and({{1.05, 0.5}, {2, 0.5}}), {{0, 1, 2, 3}, {1, 4, 6, 7}, {6, 7, 3, 5}})),
             mentions("hanging node"));
}

TEST_CASE("any one unshared vertex in a brick is found", "[mesh]") {
  const auto box = gpav::box_mesh<3>({.upper = {1e-6, 1e-6, 1e-9}, .cells = {3, 3, 3}});
  for (unsigned seed = 0; seed < 8; ++seed) {
    MeshData<3> data = gpav::test::turned(box, seed).data();
    // Vertex 21 is inside the brick.
    const auto cell = std::find_if(data.cells.begin(), data.cells.end(),
                                   [](const auto& c) { return std::count(c.begin(), c.end(), 21) > 0; });
    *std::find(cell->begin(), cell->end(), 21) = 1000;
    CHECK_THAT(why(data), mentions("duplicated nodes"));
  }
}

TEST_CASE("a plate of no thickness needs names and a way around it", "[mesh]") {
  MeshData<2> data = gpav::box_mesh<2>({.upper = {2, 2}, .cells = {2, 2}}).data();
  data.cells[1][0] = 100;  // Opens the face between vertices 1 and 4.
  CHECK_THAT(why(data), mentions("duplicated nodes"));
  data.boundaries.push_back({.name = "plate", .faces = {{1, 4}, {100, 4}}});
  const gpav::Mesh<2> mesh(data);
  CHECK(mesh.boundaries()[mesh.boundary_index("plate")].faces.size() == 2);

  MeshData<2> apart = quads(square_and({{1, 0}, {1, 1}}), {{0, 1, 2, 3}, {6, 4, 7, 5}});
  apart.boundaries.push_back({.name = "plate", .faces = {{1, 3}, {6, 7}}});
  CHECK_THAT(why(apart), mentions("duplicated nodes"));
}

TEST_CASE("each outer face goes to one boundary", "[mesh]") {
  MeshData<2> data = quads(square_and({}), {{0, 1, 2, 3}, {1, 4, 3, 5}});
  data.boundaries = {
      {"walls", 1, {{0, 1}, {1, 4}, {2, 0}}}, {"1", 2, {{0, 2}}}, {"inner", 3, {{1, 3}}}, {"walls", 4, {{2, 3}}}};
  const gpav::Mesh<2> mesh(data);
  REQUIRE(mesh.describe_boundaries() == "the mesh has 'walls', '1', 'untagged'");
  CHECK(mesh.boundaries()[0].faces == std::vector<gpav::CellSide>{{0, 2}, {1, 2}, {0, 3}});
  CHECK(mesh.boundaries()[2].faces == std::vector<gpav::CellSide>{{1, 1}, {1, 3}});
  CHECK(mesh.boundary_index("1") == 1);
  CHECK(mesh.boundary_index("2") == 1);
  CHECK(mesh.boundary_index("4") == 0);
  CHECK_FALSE(mesh.find_boundary("inner"));
}

TEST_CASE("periodic pairs are checked", "[mesh]") {
  const auto with = [](const std::vector<gpav::PeriodicFaces<2>>& periodic) {
    MeshData<2> data = quads(square_and({}), {{0, 1, 2, 3}, {1, 4, 3, 5}});
    data.periodic = periodic;
    return why(data);
  };
  CHECK(with({{{2, 0}, {5, 4}}}) == "no error");
  CHECK_THAT(with({{{0, 2}, {5, 4}}}), mentions("not translations"));
  CHECK_THAT(with({{{0, 1}, {1, 4}}}), mentions("not translations"));
  CHECK_THAT(with({{{0, 2}, {1, 3}}}), mentions("not an outer face"));
  CHECK_THAT(with({{{0, 1}, {2, 3}}, {{0, 1}, {3, 5}}}), mentions("another pair"));
}

}  // namespace mesh_test
