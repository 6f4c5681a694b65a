#include "gpav/io/field_series.hpp"

#include <string>
#include <vector>

#include "gpav/io/checkpoint.hpp"
#include "results_support.hpp"
#include "support/catch.hpp"
#include "support/refusal.hpp"

namespace field_series_test {
namespace {

using namespace gpav;
using namespace gpav::test;
using namespace gpav::test::results;

TEST_CASE("A field series goes back in time and resumes", "[vtu]") {
  const Folder folder;
  Stepper<2, 4> stepper(channel(), swaying(), {.time_step = 0.0625});
  const FieldSeriesOptions options{.path = folder / "a&b.pvd", .resume = true};
  FieldSeries<2> series(stepper, options);
  const auto step_and_write = [&](FieldSeries<2>& to) {
    stepper.step();
    to.write();
  };
  series.write();
  step_and_write(series);
  save_checkpoint(folder / "c", stepper);
  step_and_write(series);
  step_and_write(series);
  const std::string list = read(options.path);
  const std::string last = read(folder / "a&b_000003.vtu");
  CHECK_THAT(list, mentions(R"(<DataSet timestep="0.1875" file="a&#38;b_000003.vtu"/>)"));
  const std::vector<std::string> first_two{"a&b.pvd", "a&b_000000.vtu", "a&b_000001.vtu", "c"};

  SECTION("dropping entries removes their files") {
    series.drop_after(0.1875);
    CHECK(read(options.path) == list);
    series.drop_after(0.0625);
    CHECK(series.times() == std::vector{0.0, 0.0625});
    CHECK(folder.names() == first_two);
    CHECK_THAT(read(options.path), !mentions("000002"));
  }
  SECTION("a restart gives the same files, with no time twice") {
    load_checkpoint(folder / "c", stepper);
    FieldSeries<2> resumed(stepper, options);
    CHECK(folder.names() == first_two);
    resumed.write();
    step_and_write(resumed);
    step_and_write(resumed);
    CHECK(read(options.path) == list);
    CHECK((read(folder / "a&b_000003.vtu") == last));
  }
  SECTION("a full disk leaves the series as it was") {
    const std::vector<std::string> names = folder.names();
    stepper.step();
    CHECK(with_file_limit(last.size() / 2, false, [&] { series.write(); }) == "full");
    CHECK(read(options.path) == list);
    CHECK(folder.names() == names);
  }
  SECTION("a list that is damaged or foreign stays as it is") {
    for (const std::string& bad :
         {list.substr(0, list.size() / 2), std::string(list).replace(list.rfind("0.1875"), 3, "0.0"),
          std::string(list).replace(list.rfind("000003"), 1, "x")}) {
      write(options.path, bad);
      CHECK_THAT(refusal<FileError>([&] { return FieldSeries<2>(stepper, options); }), mentions("cannot resume"));
      CHECK(read(options.path) == bad);
    }
  }
}

TEST_CASE("Fields that cannot be written are refused, and leave no file", "[vtu]") {
  const Folder folder;
  const Space<2> space = make_space<4>(channel());
  const auto writing = [&](const std::string& path, const std::string& name, const Field& field) {
    return refusal<Error>([&] { return write_vtu(folder / path, space, {{name, field}}); });
  };
  CHECK_THAT(writing("f.vtu", "u", Field(7, 1)), mentions("'u' is not one of this space"));
  CHECK_THAT(writing("f.vtu", "", space.field()), mentions("needs a name"));
  CHECK_THAT(writing("f.vtu", "u\1", space.field()), mentions("control character"));
  CHECK_THAT(writing("none/f.vtu", "u", space.field()), mentions("No such file"));
  CHECK(folder.names().empty());
}

}  // namespace
}  // namespace field_series_test
